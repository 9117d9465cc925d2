package slurm_test

// These tests submit the way that users of real clusters do, or are made to.

import (
	"fmt"
	"net"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"
)

// endlessFit makes thousands of slow fits, and writes a checkpoint after every iteration.
var endlessFit = []string{
	"my data.h5", "--method", "ssn", "--workers", "256", "--step", "theory",
	"--lambda", "1e-3,1e-4,1e-5", "--folds", "1000", "--quiet", "--checkpoint-every", "0",
}

func (d *desk) fit(options string, args ...string) job {
	return d.submitWith(options, append([]string{filepath.Join(d.scripts, "fit.sbatch")}, args...)...)
}

func (d *desk) write(name, text string) {
	d.Helper()
	d.check(os.WriteFile(filepath.Join(d.dir, name), []byte(text), 0o777))
}

// useSite makes jobs read the given site.sh.
func (d *desk) useSite(settings string) {
	d.run("cp", filepath.Join(d.scripts, "fit.sbatch"), ".")
	d.write("site.sh", settings)
	d.scripts = d.dir
}

func (j job) says(want string) {
	j.Helper()
	if text := j.log() + j.read(j.id+".out"); !strings.Contains(text, want) {
		j.Errorf("the job does not say %q", want)
	}
}

// requeues waits until the job has either been requeued or ended, and then cancels it.
func (j job) requeues() {
	j.Helper()
	j.await("a requeue or the end", func() bool {
		time.Sleep(200 * time.Millisecond)
		record := j.show()
		return !strings.Contains(record, " Restarts=0 ") || !regexp.MustCompile(` JobState=(RUNNING|SIGNALING|COMPLETING) `).MatchString(record)
	})
	j.run("scancel", j.id)
	j.ends("Restarts=1")
}

func TestTaskFarmIsRefused(t *testing.T) {
	d := newDesk(t)
	d.run("cp", "my data.h5", "copy0.h5")
	d.run("cp", "my data.h5", "copy1.h5")
	for _, seed := range []string{"0", "1"} {
		d.run(d.program, "generate", "other"+seed+".h5", "--rows", "500", "--columns", "5", "--seed", "1"+seed)
	}
	for _, test := range []struct{ args, exit, want string }{
		{"other$SLURM_PROCID.h5", "2:0", "other0.h5 on rank 0 and other1.h5 on rank 1 have different contents"},
		{"copy0.h5 --lambda 1e-$((SLURM_PROCID + 2))", "2:0", `--lambda is "0.01" on rank 0 but "0.001" on rank 1`},
		{"copy$SLURM_PROCID.h5", "0:0", "converged"},
	} {
		j := d.submitWith("-N2 -n2", "--wrap", `srun --mpi=pmix bash -c '"$SSNMPI" fit `+test.args+`'`)
		j.ends("ExitCode=" + test.exit)
		j.says(test.want)
	}
}

func TestArrayRequeuesOnlyTheStoppedTask(t *testing.T) {
	d := newDesk(t)
	// The last task, whose ID is the array's, waits for the first to end and then runs out of time once.
	d.write("array.sh", `#!/bin/bash
echo "$SLURM_ARRAY_TASK_ID" >>starts
[[ $SLURM_ARRAY_TASK_ID == 2 && ! $SLURM_RESTART_COUNT ]] && set -- --time-limit 1ms
exec bash "$SCRIPTS/fit.sbatch" "my data.h5" "$@"
`)
	d.env = []string{"SCRIPTS=" + d.scripts}
	d.submitWith("--array=1-2%1", "array.sh").ends()
	if starts := strings.Join(strings.Fields(d.read("starts")), " "); starts != "1 2 2" {
		t.Errorf("the tasks started in the order %s, want 1 2 2", starts)
	}
}

func TestPreemptionUnderMpirunRequeues(t *testing.T) {
	d := newDesk(t)
	d.env = []string{"SSNMPI_LAUNCHER=mpirun"}
	j := d.fit("-N2 -n2", endlessFit...)
	j.awaitCheckpoint()
	d.submitWith("--partition=urgent -N2 -n4", "--wrap", "true")
	j.requeues()
	j.says("pre-empted")
}

func TestExportNoneKeepsSiteSettings(t *testing.T) {
	d := newDesk(t)
	// The ranks can start only with what site.sh exports.
	d.write("wrapper", "#!/bin/sh\nexec \"${REAL_PROGRAM:?}\" \"$@\"\n")
	d.useSite(d.run("bash", "-c", `export -p | grep -E '^declare -x (OMPI|UCX)_'; printf 'export %s=%q\n' REAL_PROGRAM "$SSNMPI" SSNMPI "$PWD/wrapper"`))
	j := d.fit("-N2 -n2 --export=NONE", "my data.h5")
	j.ends("JobState=COMPLETED")
	j.says("using srun --mpi=pmix")
}

func TestWholeNodesAreUsed(t *testing.T) {
	d := newDesk(t)
	j := d.fit("-N2 --exclusive --ntasks-per-core=1", "my data.h5", "--json") // this leaves SLURM_NTASKS unset
	j.ends("JobState=COMPLETED")
	if run := d.lastRun(d.read(j.id + ".out")); run.Ranks != 4 || strings.Contains(j.log(), "idle") {
		t.Errorf("got %d ranks, want 4 and no warning", run.Ranks)
	}
}

func TestIdleCPUsAreNamed(t *testing.T) {
	d := newDesk(t)
	for options, want := range map[string]string{
		"-N1 -n2 : -N1 -n1":       "only the first of this job's 2 components",
		"-N2 -n2 -c1 --exclusive": "use 2 of the job's 4 CPUs",
	} {
		j := d.fit(options, "my data.h5")
		j.ends("JobState=COMPLETED")
		j.says(want)
	}
}

func TestSqueueFilterDoesNotPreventRequeue(t *testing.T) {
	d := newDesk(t)
	d.env = []string{"SQUEUE_PARTITION=urgent"}
	j := d.fit("-n1", endlessFit...)
	j.awaitCheckpoint()
	d.run("scancel", "--batch", "--signal=USR1", j.id)
	j.requeues()
}

func TestBusyControllerDoesNotPreventRequeue(t *testing.T) {
	d := newDesk(t)
	// The job has its own slurm.conf, which for a while names a port that never answers.
	silent, err := net.Listen("tcp", "127.0.0.1:0")
	d.check(err)
	defer func() { d.check(silent.Close()) }()
	conf := d.run("cat", os.Getenv("SLURM_CONF")) + "\n"
	configure := func(text string) {
		d.write("next.conf", text)
		d.run("mv", "next.conf", "slurm.conf")
	}
	configure(conf)
	d.useSite(`export SLURM_CONF=$PWD/slurm.conf SSNMPI_LAUNCHER=mpirun`) // on one node, mpirun needs no controller
	j := d.fit("-n1", endlessFit...)
	j.awaitCheckpoint()

	configure(conf + fmt.Sprintf("MessageTimeout=1\nSlurmctldPort=%d\n", silent.Addr().(*net.TCPAddr).Port))
	d.run("scancel", "--batch", "--signal=USR1", j.id)
	j.await("a timeout", func() bool {
		return strings.Contains(j.log(), "trying again") || !strings.Contains(j.show(), " JobState=RUNNING ")
	})
	configure(conf)
	j.requeues()
	j.says("SLURM does not answer")
}

func TestBoundRankIsWarnedOf(t *testing.T) {
	d := newDesk(t)
	j := d.submitWith("-n1 -c2", "--wrap", `mpirun --bind-to hwthread -n 1 "$SSNMPI" doctor`)
	j.ends("JobState=COMPLETED")
	j.says("only 1 of the 2 CPUs that SLURM gave it")

	// Open MPI 5 is not at hand, so see only that its variable reaches the launcher.
	d.write("launcher", "#!/bin/sh\necho \"binding: $PRTE_MCA_hwloc_default_binding_policy\" >&2\nexec mpirun \"$@\"\n")
	d.env = []string{"SSNMPI_LAUNCHER=./launcher"}
	j = d.fit("-n1 -c2", "my data.h5")
	j.ends("JobState=COMPLETED")
	j.says("binding: none")
	if strings.Contains(j.log(), "warning") {
		t.Error("the script's own launch is warned of")
	}
}
