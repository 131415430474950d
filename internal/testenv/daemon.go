package testenv

import (
	"context"
	"os"
	"os/exec"
	"os/user"
	"strconv"
	"syscall"

	"github.com/roadside-xroad/roadside/internal/testenv/harness"
)

// sandbox is a folder for a server's files, and the user to run it as:
// PostgreSQL refuses to run as root.
type sandbox struct {
	dir  string
	user *syscall.Credential
}

func newSandbox(name string) (*sandbox, error) {
	dir, err := os.MkdirTemp("", "roadside-"+name+"-")
	if err != nil {
		return nil, err
	}
	AtExit(func() { _ = os.RemoveAll(dir) })
	if os.Geteuid() != 0 {
		return &sandbox{dir: dir}, nil
	}
	nobody, err := user.Lookup("nobody")
	if err != nil {
		return nil, err
	}
	uid, _ := strconv.ParseUint(nobody.Uid, 10, 32)
	gid, _ := strconv.ParseUint(nobody.Gid, 10, 32)
	box := &sandbox{dir: dir, user: &syscall.Credential{Uid: uint32(uid), Gid: uint32(gid)}}
	return box, os.Chown(dir, int(box.user.Uid), int(box.user.Gid))
}

func (s *sandbox) command(program string, args ...string) *exec.Cmd {
	cmd := exec.CommandContext(context.Background(), program, args...)
	cmd.Dir = s.dir
	cmd.SysProcAttr = &syscall.SysProcAttr{Credential: s.user}
	harness.DieWithParent(cmd)
	return cmd
}
