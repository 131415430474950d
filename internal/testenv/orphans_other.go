//go:build !linux

package testenv

import "os/exec"

// DieWithTests does nothing here: only Linux can tie a process to its parent.
func DieWithTests(*exec.Cmd) {}
