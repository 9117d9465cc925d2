// Package mpitest starts real MPI jobs on this machine, for tests.
package mpitest

import (
	"cmp"
	"context"
	"os"
	"os/exec"
	"strconv"
	"syscall"
	"testing"
	"time"
)

// Timeout is the time after which the launcher ends a job that hangs.
const Timeout = 4 * time.Minute

// Launcher returns the command line that starts the given number of ranks. The
// program is $MPIRUN or mpirun, and must belong to the MPI that was linked.
func Launcher(ranks int) []string {
	return []string{cmp.Or(os.Getenv("MPIRUN"), "mpirun"), "-n", strconv.Itoa(ranks)}
}

// Env returns settings with which either MPI runs more ranks than there are
// cores, as any user, without leaving the machine. Jobs that run at the same
// time need different scratch directories.
func Env(scratch string) []string {
	return []string{
		"MPIEXEC_TIMEOUT=" + strconv.Itoa(int(Timeout.Seconds())),

		"OMPI_ALLOW_RUN_AS_ROOT=1",
		"OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1",
		"OMPI_MCA_btl=self,vader",
		"OMPI_MCA_btl_vader_backing_directory=" + scratch,
		"OMPI_MCA_btl_vader_single_copy_mechanism=none", // containers forbid it
		"OMPI_MCA_hwloc_base_binding_policy=none",
		"OMPI_MCA_mpi_yield_when_idle=1",
		"OMPI_MCA_odls_base_sigkill_timeout=0",
		"OMPI_MCA_oob_tcp_if_include=lo",
		"OMPI_MCA_orte_execute_quiet=1",
		"OMPI_MCA_orte_tmpdir_base=" + scratch,
		"OMPI_MCA_plm=isolated",
		"OMPI_MCA_pml=ob1",
		"OMPI_MCA_rmaps_base_oversubscribe=1",
		"PRTE_MCA_rmaps_default_mapping_policy=:oversubscribe", // Open MPI 5

		"HYDRA_IFACE=lo",
		"HYDRA_LAUNCHER=fork",
		"UCX_TLS=self,sm",
	}
}

// Command returns a job of the given number of ranks, which ends with the test at the latest.
func Command(t *testing.T, ranks int, program ...string) *exec.Cmd {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), 2*Timeout)
	t.Cleanup(cancel)
	args := append(Launcher(ranks), program...)
	cmd := exec.CommandContext(ctx, args[0], args[1:]...)
	cmd.Env = append(os.Environ(), Env(t.TempDir())...)
	cmd.Cancel = func() error { return cmd.Process.Signal(syscall.SIGTERM) } // so that it ends its ranks
	cmd.WaitDelay = 10 * time.Second
	return cmd
}
