#!/bin/bash
# Measures how a fit scales, inside one job, and ends with a report.
#
#   sbatch --nodes 4 --ntasks 16 --cpus-per-task 8 --time 2:00:00 scaling.sbatch DATA [fit flags]
#
#   strong   DATA on each of RANKS, with as many workers as the job has tasks
#   workers  DATA on all tasks, with each of WORKERS
#   weak     generated data with WEAK_ROWS rows and one worker a rank, on each of RANKS
#
# Set any of the variables below in sbatch's environment. Each run leaves its JSON
# and its log in OUT, and a run whose JSON is there is not repeated.
#
#SBATCH --job-name=ssnmpi-scaling
#SBATCH --signal=B:USR1@120
#SBATCH --requeue
#SBATCH --open-mode=append

(($#)) || { echo "usage: sbatch [options] scaling.sbatch DATA [fit flags]" >&2 && exit 2; }

# This is a spooled copy: fit.sbatch is beside the original, or installed with the program.
original=$(scontrol show job "${SLURM_JOB_ID:?submit this script with sbatch}" | sed -n 's/^ *Command=//p')
bin=$(dirname "$(readlink -f "$(command -v "${SSNMPI:-ssnmpi}")")")
for folder in "$(dirname "${original%%.sbatch*}")" "$bin/../share/ssnmpi/slurm" "$bin/../slurm"; do
  [[ -f $folder/fit.sbatch ]] && break
done
# shellcheck source=slurm/fit.sbatch
. "$folder/fit.sbatch" || { echo "put a copy of fit.sbatch beside scaling.sbatch" >&2 && exit 2; }
prepare

doublings_to() {
  for ((n = 1; n < $1; n *= 2)); do echo -n "$n "; done
  echo "$1"
}

: "${SWEEPS:=strong workers weak}"
: "${RANKS:=$(doublings_to "$tasks")}"
: "${WORKERS:=$(doublings_to $((4 * tasks)))}"
: "${REPEATS:=3}"
: "${WEAK_ROWS:=20000}"
: "${WEAK_COLUMNS:=200}"
: "${OUT:=scaling-$SLURM_JOB_ID}"

mkdir -p "$OUT" || exit 2
failed=0

# measure NAME RANKS WORKERS FLAG... runs one point, on as few nodes as hold its ranks.
measure() {
  local name=$OUT/$1-ranks$2-workers$3-repeat$repeat code
  [[ -e $name.json || $signalled ]] && return
  run_fit "$2" $((($2 * SLURM_JOB_NUM_NODES + tasks - 1) / tasks)) "$name.part" \
    "${@:4}" --workers "$3" --threads "${SLURM_CPUS_PER_TASK:-1}" --json 2>"$name.log"
  code=$?
  [[ $status == interrupted ]] && signalled=yes
  if [[ $status && $status != interrupted ]]; then
    mv "$name.part" "$name.json"
    say "$name: $status"
  elif rm -f "$name.part" && [[ ! $signalled ]]; then
    say "$name failed with exit code $code: $(grep -m 1 -E '^ssnmpi:|error' "$name.log")"
    failed=$((failed + 1))
  fi
}

measure_weak() {
  local data=$OUT/weak-$1.h5
  [[ -e $data || $signalled ]] || "$program" generate "$data" --rows $(($1 * WEAK_ROWS)) --columns "$WEAK_COLUMNS"
  measure weak "$1" "$1" "$data"
}

# Repeats are outermost, so that a slow spell of the cluster does not fall on one point.
for ((repeat = 1; repeat <= REPEATS; repeat++)); do
  for sweep in ${SWEEPS//,/ }; do
    case $sweep in
      strong) for p in ${RANKS//,/ }; do measure data "$p" "$tasks" "$@"; done ;;
      workers) for q in ${WORKERS//,/ }; do measure data "$tasks" "$q" "$@"; done ;;
      weak) for p in ${RANKS//,/ }; do measure_weak "$p"; done ;;
      *) say "SWEEPS takes strong, workers and weak, not $sweep" && exit 2 ;;
    esac
  done
done

rm -f "$OUT"/weak-*.h5
"$program" report "$OUT"/*.json --out "$OUT/report.html"
code=$?
[[ $signalled ]] && requeue 3
((failed == 0)) || { say "$failed runs failed; their logs are in $OUT" && exit 1; }
exit "$code"
