package harness

import (
	"os/exec"
	"syscall"
)

// DieWithParent ends cmd's process if this one crashes or is killed.
func DieWithParent(cmd *exec.Cmd) {
	if cmd.SysProcAttr == nil {
		cmd.SysProcAttr = &syscall.SysProcAttr{}
	}
	cmd.SysProcAttr.Pdeathsig = syscall.SIGKILL
}
