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

# ask_slurm sets "record" to what the controller knows of this job. Unlike squeue, scontrol
# heeds no filter in the environment. A busy controller gets some minutes to answer.
ask_slurm() {
  local pause
  for pause in 1 2 4 8 16 32 ''; do
    record=$(scontrol show job "$job" 2>&1) && return
    say "SLURM does not answer (${record##*$'\n'})${pause:+; trying again}"
    sleep "${pause:-0}"
  done
  return 1
}

# field NAME prints a field of the record.
field() { [[ $record =~ [[:space:]]$1=([^[:space:]]*) ]] && echo "${BASH_REMATCH[1]}"; }

preempted() { [[ $record =~ [[:space:]]PreemptTime=[^N] ]]; } # it is absent or None until then

# total adds up one of SLURM's lists by node, such as "16(x3),8".
total() {
  local terms=${1//(x/*(}
  echo $((${terms//,/+}))
}

# survey_job learns the job's size, and sets "site" to the file of the site's settings.
survey_job() {
  [[ ${SLURM_JOB_ID:-} ]] || { echo "submit this script with sbatch" >&2 && exit 2; }
  # The last task of an array has the ID of the whole array.
  job=$SLURM_JOB_ID
  [[ ${SLURM_ARRAY_TASK_ID:-} ]] && job=${SLURM_ARRAY_JOB_ID}_$SLURM_ARRAY_TASK_ID
  trap on_warning USR1
  trap stop_fit TERM
  tasks=${SLURM_NTASKS:-$(total "${SLURM_TASKS_PER_NODE:-$SLURM_JOB_NUM_NODES}")}
  export SLURM_EXPORT_ENV=ALL # or, after sbatch --export, srun would hide site.sh's settings from the ranks
  warn_of_idle_cpus

  # This is usually a spooled copy, whose own path does not say where the original lies.
  local original bin
  ask_slurm
  original=$(sed -n 's/^ *Command=//p' <<<"$record" | head -n 1)
  bin=$(dirname "$(readlink -f "$(command -v "${SSNMPI:-ssnmpi}")")")
  for site in {"$(dirname "${BASH_SOURCE[0]}")","$(dirname "${original%%.sbatch*}")","$bin/../share/ssnmpi/slurm","$bin/../slurm"}/site.sh; do
    [[ -f $site ]] && return
  done
  site=/dev/null
}

# prepare finds the program and chooses the launcher.
prepare() {
  if ! program=$(command -v "${SSNMPI:-ssnmpi}"); then
    say "cannot find ${SSNMPI:-ssnmpi}: put ssnmpi on PATH, or its path in SSNMPI"
    exit 2
  fi
  [[ ${SSNMPI_LAUNCHER:-} ]] || choose_launcher
}

warn_of_idle_cpus() {
  local held used=$((tasks * ${SLURM_CPUS_PER_TASK:-0}))
  held=$(total "${SLURM_JOB_CPUS_PER_NODE:-0}")
  # SLURM counts the second thread of a core even if the job has asked not to use it.
  [[ ${SLURM_HINT:-} == nomultithread || ${SLURM_THREADS_PER_CORE:-} == 1 ]] && held=$((held / 2))
  if ((used > 0 && used < held)); then
    say "warning: the tasks use $used of the job's $held CPUs, and the rest stay idle; raise --ntasks or --cpus-per-task"
  fi
  if ((${SLURM_HET_SIZE:-1} > 1)); then
    say "warning: only the first of this job's $SLURM_HET_SIZE components is used, and the others stay idle; ask for one kind of node"
  fi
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
  ask_slurm && preempted && signalled=yes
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
    # Without these, Open MPI 4 and 5 may give a rank one core for all its threads.
    export OMPI_MCA_hwloc_base_binding_policy=${OMPI_MCA_hwloc_base_binding_policy:-none}
    export PRTE_MCA_hwloc_default_binding_policy=${PRTE_MCA_hwloc_default_binding_policy:-none}
  fi
  launch+=(-n "$1" "$program")
}

signalled='' launcher_pid='' warned=''

# stop_fit passes on USR1 even for TERM, which a launcher answers by killing its ranks.
stop_fit() {
  signalled=yes
  [[ $launcher_pid ]] && kill -USR1 "$launcher_pid" 2>/dev/null
}

# on_warning answers USR1. SLURM sends it two to three minutes before the time limit, which
# is far too early for a job of under ten minutes. Such a job works for four fifths of its time.
on_warning() {
  local record limit spent
  if [[ ! $warned ]] && warned=yes && record=$(timeout 5 scontrol show job "$job") && ! preempted &&
    limit=$(short_time TimeLimit) && spent=$(short_time RunTime) && ((limit - spent <= 185 && spent < limit * 4 / 5)); then
    say "this job is short, so it works on for $((limit * 4 / 5 - spent)) s; a second USR1 stops it now"
    warn_again_at $((SECONDS + limit * 4 / 5 - spent)) &
  else
    stop_fit
  fi
}

# short_time NAME prints the seconds of a field, and fails unless it is under ten minutes.
short_time() { [[ $(field "$1") =~ ^00:0([0-9]):([0-9]+)$ ]] && echo $((60 * BASH_REMATCH[1] + 10#${BASH_REMATCH[2]})); }

warn_again_at() {
  while ((SECONDS < $1)); do sleep 1 && kill -0 $$ 2>/dev/null || return; done
  kill -USR1 $$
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
  # Notice of pre-emption goes to the job's steps alone, and mpirun's daemons die of it.
  if [[ ! $status && ! $signalled ]] && ((code != 2)) && ask_slurm && preempted; then
    say "pre-empted; any work since the last checkpoint is lost"
    signalled=yes
  fi
  return "$code"
}

# requeue CODE returns the job to the queue and exits. A job that is no longer
# running was cancelled, which must hold, or has been requeued by SLURM.
requeue() {
  if ((${SLURM_RESTART_COUNT:-0} >= ${SSNMPI_MAX_RESTARTS:-20})); then
    say "not requeueing after ${SLURM_RESTART_COUNT:-0} restarts; give it more --time, or raise SSNMPI_MAX_RESTARTS"
    exit "$1"
  fi
  local pause
  for pause in 2 4 8 16 0; do
    ask_slurm || break
    # A running job shows as SIGNALING while SLURM hands it a signal, such as the notice of pre-emption.
    if [[ ! $(field JobState) =~ ^(RUNNING|SIGNALING)$ ]]; then
      say "not requeueing, because SLURM has already made the job $(field JobState)"
      exit "$1"
    fi
    say "requeueing"
    scontrol requeue "$job" && exit "$1"
    sleep "$pause"
  done
  say "cannot requeue the job; submit it again to go on"
  exit "$1"
}

main() {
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

(($#)) || { echo "usage: sbatch [options] fit.sbatch DATA [fit flags]" >&2 && exit 2; }
survey_job
# Inside a function, what site.sh sets with "declare -x" would be local, and lost before the fit.
# shellcheck source=slurm/site.sh
. "$site"

# scaling.sbatch reads this file for all of the above.
[[ ${BASH_SOURCE[0]} != "$0" ]] || main "$@"
