// Package dirlock keeps two processes from working in one folder. The system
// releases a lock when its process ends, so a killed run leaves none behind.
package dirlock

import (
	"fmt"
	"os"
	"path/filepath"
)

// Name is that of the empty file in the folder that carries the lock.
const Name = ".lock"

// Lock takes the lock of dir, or fails at once if it is taken.
func Lock(dir string) (unlock func(), err error) {
	f, err := os.OpenFile(filepath.Join(dir, Name), os.O_RDWR|os.O_CREATE, 0o666)
	if err != nil {
		return nil, err
	}
	unlock = func() { _ = f.Close() }
	if taken(f) {
		unlock()
		return nil, fmt.Errorf("another run is using %s right now; wait for it to end, or choose another folder", dir)
	}
	return unlock, nil
}
