package blas

/*
#include <cblas.h>

// Only some builds of OpenBLAS have these.
int blas_thread_shutdown_(void) __attribute__((weak));
void gotoblas_dynamic_quit(void) __attribute__((weak));
void gotoblas_dynamic_init(void) __attribute__((weak));

static void use_one_thread(void) {
	openblas_set_num_threads(1);
	if (blas_thread_shutdown_) blas_thread_shutdown_(); // idle threads spin for their first 0.1 s
}

static void choose_kernels_again(void) {
	if (gotoblas_dynamic_quit && gotoblas_dynamic_init) {
		gotoblas_dynamic_quit();
		gotoblas_dynamic_init();
	}
}
*/
import "C"

import (
	"os"

	"golang.org/x/sys/cpu"
)

const coreVariable = "OPENBLAS_CORETYPE"

func init() {
	C.use_one_thread()
	// OpenBLAS takes a processor newer than itself for a Pentium 4, and runs several times slower.
	if core := suitableCore(); core != "" && os.Getenv(coreVariable) == "" && C.GoString(C.openblas_get_corename()) == "Prescott" {
		_ = os.Setenv(coreVariable, core) // on failure it chooses as before
		C.choose_kernels_again()
		_ = os.Unsetenv(coreVariable)
	}
}

// suitableCore returns OpenBLAS's name for the widest kernels that the processor can run, from AVX2 up.
func suitableCore() string {
	switch x := cpu.X86; {
	case x.HasAVX512F && x.HasAVX512CD && x.HasAVX512BW && x.HasAVX512DQ && x.HasAVX512VL:
		return "SkylakeX"
	case x.HasAVX2 && x.HasFMA:
		return "Haswell"
	}
	return ""
}

// Describe returns OpenBLAS's version, build options and the kernel that it chose.
func Describe() string { return C.GoString(C.openblas_get_config()) }
