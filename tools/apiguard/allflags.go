package main

import "os"

// A command's help hides the flags that do not concern it, and those have to keep working too.
func init() { _ = os.Setenv("ROADSIDE_ALL_FLAGS", "1") } //nolint:gochecknoinits // Every child inherits it.
