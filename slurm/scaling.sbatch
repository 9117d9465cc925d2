#!/bin/bash
# Measures how a fit scales, inside one job, and ends with a report and its figures.
#
#   METHODS="auto newton newton-cg" sbatch --nodes 4 --ntasks 16 --cpus-per-task 8 \
#       --time 2:00:00 scaling.sbatch DATA [fit flags]
#
# For each of METHODS, and with your fit flags, it runs three sweeps:
#
#   strong   DATA on each of RANKS
#   weak     generated data with WEAK_ROWS rows per rank, on each of RANKS
#   workers  DATA on all tasks, with each of WORKERS, if the method has workers
#
# Set any of the variables below in sbatch's environment. Each run leaves its JSON
# and its log in OUT. A run whose JSON is there, with the same settings, is not repeated.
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

# The user's arguments fall into the data, with the flags that describe them, and the flags
# that suit any data. A flag describes the data if convert takes it too.
data_flags="$("$program" convert --help | grep -Eo '^ {6}--[a-z0-9-]+ ' | tr -d '\n') --validate --validate-labels --penalty-factors "
flags_with_values=$("$program" fit --help | grep -Eo '^ {6}--[a-z0-9-]+ [^ ]')
data=() flags=() method=auto loss=logistic first_seed=1
while (($#)); do
  if [[ $1 != --* ]]; then
    data+=("$1")
    shift
    continue
  fi
  flag=$1
  shift
  if [[ $# -gt 0 && $flags_with_values == *" $flag "* ]]; then
    flag+="=$1"
    shift
  fi
  case ${flag%%=*} in
    --method) method=${flag#*=} ;;
    --seed) first_seed=${flag#*=} ;;
    --checkpoint) say "leave out --checkpoint: every run must start afresh" && exit 2 ;;
    --loss) loss=${flag#*=} && flags+=("$flag") ;;
    --lower | --upper) if [[ -f ${flag#*=} ]]; then data+=("$flag"); else flags+=("$flag"); fi ;; # a file is for the data's columns
    *) if [[ $data_flags == *" ${flag%%=*} "* ]]; then data+=("$flag"); else flags+=("$flag"); fi ;;
  esac
done

: "${METHODS:=$method}"
: "${SWEEPS:=strong weak workers}"
: "${RANKS:=$(doublings_to "$tasks")}"
: "${WORKERS:=$(doublings_to $((4 * tasks)))}"
: "${REPEATS:=3}"
: "${WEAK_ROWS:=20000}"
: "${WEAK_COLUMNS:=200}"
: "${OUT:=scaling-$SLURM_JOB_ID}"

for number in ${RANKS//,/ } ${WORKERS//,/ } "$REPEATS" "$WEAK_ROWS" "$WEAK_COLUMNS"; do
  [[ $number =~ ^[1-9][0-9]*$ ]] && continue
  say "RANKS, WORKERS, REPEATS, WEAK_ROWS and WEAK_COLUMNS take whole numbers above 0, not $number" && exit 2
done
[[ $first_seed =~ ^(0|[1-9][0-9]*)$ ]] || { say "--seed takes a whole number, not $first_seed" && exit 2; }
for sweep in ${SWEEPS//,/ }; do
  [[ $sweep =~ ^(strong|weak|workers)$ ]] || { say "SWEEPS takes strong, weak and workers, not $sweep" && exit 2; }
done
mkdir -p "$OUT" || exit 2
version=$("$program" --version) failed=0

# measure RANKS ARGUMENT... runs one point, on as few nodes as hold its ranks. The name of
# its files ends in a checksum of all its settings, so jobs with other flags can share OUT.
measure() {
  local ranks=$1 nodes=$((($1 * SLURM_JOB_NUM_NODES + tasks - 1) / tasks)) sum name code
  local arguments=("${flags[@]}" "${@:2}" --method "$method" --seed "$seed" --threads "${SLURM_CPUS_PER_TASK:-1}" --json)
  sum=$(printf '%s\0' "$version" "$nodes" "${arguments[@]}" | cksum)
  name=$OUT/$sweep-$method-ranks$ranks-seed$seed-${sum%% *}
  [[ -e $name.json || $signalled ]] && return
  if [[ $sweep == weak && ! -e $2 ]]; then
    "$program" generate "$2" --rows $((ranks * WEAK_ROWS)) --columns "$WEAK_COLUMNS" --loss "$loss"
  fi
  run_fit "$ranks" "$nodes" "$name.part" "${arguments[@]}" 2>"$name.log"
  code=$?
  [[ $status == interrupted ]] && signalled=yes
  if [[ $status && $status != interrupted ]]; then
    mv "$name.part" "$name.json"
    say "$name: $status"
  elif rm -f "$name.part" && [[ ! $signalled ]]; then
    say "$name failed with exit code $code: $(grep -m 1 -E '^(ssnmpi:|panic|SIG)|error' "$name.log")"
    failed=$((failed + 1))
  fi
}

run_sweep() {
  local n
  case $sweep in
    strong) for n in ${RANKS//,/ }; do measure "$n" "${data[@]}"; done ;;
    weak) for n in ${RANKS//,/ }; do measure "$n" "$OUT/weak-$loss-$((n * WEAK_ROWS))x$WEAK_COLUMNS.h5"; done ;;
    workers)
      if [[ ! $method =~ ^(newton|newton-cg|lbfgs|gd|sgd)$ ]]; then
        for n in ${WORKERS//,/ }; do measure "$tasks" "${data[@]}" --workers "$n"; done
      elif ((seed == first_seed)); then
        say "$method has no workers, so it skips that sweep"
      fi
      ;;
  esac
}

# Each repeat has its own seed. Repeats are outermost, so that a slow spell of the cluster does not fall on one point.
for ((seed = first_seed; seed < first_seed + REPEATS; seed++)); do
  for sweep in ${SWEEPS//,/ }; do
    for method in ${METHODS//,/ }; do run_sweep; done
  done
done

rm -f "$OUT"/weak-*.h5
"$program" report "$OUT"/*.json --out "$OUT/report.html" --png
code=$?
[[ $signalled ]] && requeue 3
((failed == 0)) || { say "$failed runs failed; their logs are in $OUT" && exit 1; }
exit "$code"
