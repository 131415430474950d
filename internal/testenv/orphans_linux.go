package testenv

import (
	"os/exec"
	"syscall"
)

// DieWithTests ends cmd's process if the tests crash or time out.
func DieWithTests(cmd *exec.Cmd) {
	if cmd.SysProcAttr == nil {
		cmd.SysProcAttr = &syscall.SysProcAttr{}
	}
	cmd.SysProcAttr.Pdeathsig = syscall.SIGKILL
}
