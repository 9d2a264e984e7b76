package kernel

import (
	"fmt"
	"os"
	"unsafe"
)

// A Path names one implementation of all the routines.
type Path string

// The paths, fastest first.
const (
	AVX512 Path = "avx512"
	AVX2   Path = "avx2"
	NEON   Path = "neon"
	Go     Path = "go"
)

// pathVariable is the environment variable that forces a path.
const pathVariable = "NESTGRAD_KERNEL"

// An implementation is the routines of one path, in both precisions.
type implementation struct {
	path   Path
	single routines[float32]
	double routines[float64]
}

var (
	available = append(vectorImplementations(),
		&implementation{Go, plainRoutines[float32](), plainRoutines[float64]()})

	current, errEnvironment = fromEnvironment(os.Getenv(pathVariable))
)

// Paths lists the paths that this processor and build can run, fastest first.
// The last is always Go.
func Paths() []Path {
	paths := make([]Path, len(available))
	for i, impl := range available {
		paths[i] = impl.path
	}
	return paths
}

// Active returns the path in use: the one named by the environment variable
// NESTGRAD_KERNEL, or else the fastest.
func Active() Path { return current.path }

// Err reports whether NESTGRAD_KERNEL names a path that is unknown or that
// cannot run here. The fastest path is then in use.
func Err() error { return errEnvironment }

// Use switches the whole process to a path, and returns a function that
// switches back. It is meant for tests and benchmarks: no other goroutine may
// be using the package. A [Packed] stays on its path until it is packed again.
func Use(path Path) (restore func(), err error) {
	impl, err := find(path)
	if err != nil {
		return func() {}, err
	}
	previous := current
	current = impl
	return func() { current = previous }, nil
}

// EachPath calls f once with each of [Paths] in use, under the rules of [Use].
func EachPath(f func(Path)) {
	defer func(previous *implementation) { current = previous }(current)
	for _, current = range available {
		f(current.path)
	}
}

// Spin runs rounds of multiply-adds that touch no memory and do not wait for one
// another, and returns how many floating-point operations that was. Timing it
// gives the peak of one core on the active path.
func Spin[T Float](rounds int) (flops float64) {
	return float64(rounds) * float64(active[T]().peak(rounds))
}

func find(path Path) (*implementation, error) {
	for _, impl := range available {
		if impl.path == path {
			return impl, nil
		}
	}
	if path == AVX512 || path == AVX2 || path == NEON {
		return nil, fmt.Errorf("kernel path %q cannot run on this processor or build; choose one of %v", path, Paths())
	}
	return nil, fmt.Errorf("unknown kernel path %q; choose one of %v", path, Paths())
}

// fromEnvironment always returns an implementation, even with an error.
func fromEnvironment(value string) (*implementation, error) {
	if value == "" {
		return available[0], nil
	}
	impl, err := find(Path(value))
	if err != nil {
		return available[0], fmt.Errorf("%s: %w", pathVariable, err)
	}
	return impl, nil
}

// active returns the routines in use for T. The test of T's size is settled at
// compile time, where a type switch would be paid for on every call.
func active[T Float]() *routines[T] {
	if sizeOf[T]() == 4 {
		return (*routines[T])(unsafe.Pointer(&current.single))
	}
	return (*routines[T])(unsafe.Pointer(&current.double))
}

// sizeOf returns the size of T in bytes.
func sizeOf[T Float]() int { return int(unsafe.Sizeof(T(0))) }
