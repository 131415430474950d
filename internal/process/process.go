// Package process names the running process, so that what it writes to a shared database can be traced to it.
package process

import (
	"fmt"
	"os"
	"sync"
)

// Host returns the machine's name as it was at the first call.
var Host = sync.OnceValue(func() string {
	host, err := os.Hostname()
	if err != nil || host == "" {
		return "unknown-host"
	}
	return host
})

// Name returns the host and the process's number, such as "web-1:4242".
func Name() string { return fmt.Sprintf("%s:%d", Host(), os.Getpid()) }
