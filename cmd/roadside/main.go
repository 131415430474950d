// Roadside is a contract-first X-Road REST adapter. See README.md.
package main

import (
	"context"
	"os"
	"os/signal"
	"syscall"

	"github.com/roadside-xroad/roadside/internal/cli"
)

// release is set by the linker in a packaged build.
var release string

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop) // A second signal ends the process at once.
	os.Exit(cli.Run(ctx, release, os.Args[1:], os.Stdout, os.Stderr))
}
