#!/bin/bash
# Fits a model on all the tasks of a job. If the job is pre-empted or nears its
# time limit, it writes a checkpoint, requeues itself and later resumes.
#
#   sbatch --nodes 2 --ntasks 8 --cpus-per-task 16 --time 1:00:00 fit.sbatch DATA [fit flags]
#
# The model goes to ssnmpi-JOBID.h5 unless you give --out. The program is $SSNMPI,
# else ssnmpi. This file works alone; modules, account and partition go in site.sh.
#
#SBATCH --job-name=ssnmpi
#SBATCH --signal=B:USR1@120
#SBATCH --requeue
#SBATCH --open-mode=append

say() { echo "ssnmpi job ${SLURM_JOB_ID:-}: $*" >&2; }

# prepare reads the site's settings and chooses the launcher.
prepare() {
  [[ ${SLURM_JOB_ID:-} ]] || { echo "submit this script with sbatch" >&2 && exit 2; }
  trap on_signal USR1 TERM
  tasks=${SLURM_NTASKS:-$SLURM_JOB_NUM_NODES}

  # This is a spooled copy, so $0 does not say where the original lies.
  local original bin site
  original=$(scontrol show job "$SLURM_JOB_ID" | sed -n 's/^ *Command=//p')
  bin=$(dirname "$(readlink -f "$(command -v "${SSNMPI:-ssnmpi}")")")
  for site in {"$(dirname "${original%%.sbatch*}")","$bin/../share/ssnmpi/slurm","$bin/../slurm"}/site.sh; do
    # shellcheck source=slurm/site.sh
    [[ -f $site ]] && { . "$site"; break; }
  done

  if ! program=$(command -v "${SSNMPI:-ssnmpi}"); then
    say "cannot find ${SSNMPI:-ssnmpi}: put ssnmpi on PATH, or its path in SSNMPI"
    exit 2
  fi
  [[ ${SSNMPI_LAUNCHER:-} ]] || choose_launcher
}

# choose_launcher takes the first under which the ranks find each other.
choose_launcher() {
  local plugins plugin candidates=() said failures=
  plugins=$(srun --mpi=list 2>&1)
  for plugin in pmix pmi2 cray_shasta; do
    [[ $plugins == *$plugin* ]] && candidates+=("srun --mpi=$plugin")
  done
  for SSNMPI_LAUNCHER in "${candidates[@]}" mpirun; do
    set_launch "$tasks" "$SLURM_JOB_NUM_NODES"
    if said=$(timeout --kill-after 10 300 "${launch[@]}" doctor 2>&1 </dev/null); then
      say "using $SSNMPI_LAUNCHER"$'\n'"$said"
      return
    fi
    failures+=$'\n'"== $SSNMPI_LAUNCHER"$'\n'$(head -n 10 <<<"$said")
  done
  [[ $signalled ]] && requeue 3
  say "no launcher can start $program; see site.sh for modules and SSNMPI_LAUNCHER$failures"
  exit 1
}

# set_launch RANKS NODES sets the array "launch" to the command that starts the program.
set_launch() {
  read -ra launch <<<"$SSNMPI_LAUNCHER"
  if [[ ${launch[0]##*/} == srun ]]; then
    # Ranks that exit together keep their exit code, and one that dies takes the others along.
    launch+=(--nodes "$2" --kill-on-bad-exit=0 --wait=20)
    # Not every version of srun inherits this from sbatch.
    [[ ${SLURM_CPUS_PER_TASK:-} ]] && launch+=(--cpus-per-task "$SLURM_CPUS_PER_TASK" --cpu-bind=cores)
  else
    export OMPI_MCA_hwloc_base_binding_policy=none # or a rank may get one core for all its threads
  fi
  launch+=(-n "$1" "$program")
}

signalled='' launcher_pid=''

# on_signal passes on USR1 even for TERM, which a launcher answers by killing its ranks.
on_signal() {
  signalled=yes
  [[ $launcher_pid ]] && kill -USR1 "$launcher_pid" 2>/dev/null
}

# run_fit RANKS NODES SUMMARY FLAG... returns fit's exit code and sets "status" from its summary.
run_fit() {
  local summary=$3 code=3
  set_launch "$1" "$2"
  : >"$summary" || return 2
  if [[ ! $signalled ]]; then
    # In the background, because bash runs no trap while it waits for a command in the foreground.
    "${launch[@]}" fit "${@:4}" >"$summary" &
    launcher_pid=$!
    while kill -0 "$launcher_pid" 2>/dev/null; do wait "$launcher_pid"; done
    wait "$launcher_pid"
    code=$? launcher_pid=
  fi
  status=$(sed -nE 's/^[{ "]*status[": ]+([a-z-]+).*/\1/p' "$summary" | head -n 1)
  return "$code"
}

# requeue CODE returns the job to the queue and exits. A job that is no longer
# running was cancelled, which must hold, or has been requeued by SLURM.
requeue() {
  if ((${SLURM_RESTART_COUNT:-0} >= ${SSNMPI_MAX_RESTARTS:-20})); then
    say "not requeueing after ${SLURM_RESTART_COUNT:-0} restarts; give it more --time, or raise SSNMPI_MAX_RESTARTS"
  elif [[ $(squeue --noheader --jobs "$SLURM_JOB_ID" --format '%A %T') == *"$SLURM_JOB_ID RUNNING"* ]]; then
    say "requeueing"
    scontrol requeue "$SLURM_JOB_ID"
  fi
  exit "$1"
}

main() {
  (($#)) || { echo "usage: sbatch [options] fit.sbatch DATA [fit flags]" >&2 && exit 2; }
  prepare
  local name=ssnmpi-$SLURM_JOB_ID summary code
  summary=$(mktemp) || exit 1
  # Of two equal flags the later wins, so these are only defaults.
  run_fit "$tasks" "$SLURM_JOB_NUM_NODES" "$summary" --checkpoint "$name.checkpoint" --out "$name.h5" "$@"
  code=$?
  cat "$summary" && rm "$summary"

  ((code == 0)) && rm -f "$name.checkpoint"
  [[ -e $name.checkpoint ]] && say "a new job can go on from here with --checkpoint $name.checkpoint"
  case $status in
    interrupted | time-limit) requeue "$code" ;;
    '') [[ $signalled ]] && ((code != 2)) && requeue "$code" ;; # the signal came before fit could catch it
  esac
  exit "$code"
}

# scaling.sbatch reads this file for its functions.
[[ ${BASH_SOURCE[0]} != "$0" ]] || main "$@"
