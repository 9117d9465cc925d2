package memory

import (
	"os"
	"syscall"
	"unsafe"
)

func adviseHugePages(b []byte) {
	toPageStart := -int(uintptr(unsafe.Pointer(&b[0]))) & (os.Getpagesize() - 1)
	_ = syscall.Madvise(b[toPageStart:], syscall.MADV_HUGEPAGE) // only advice: small pages work too
}
