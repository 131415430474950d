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

// daemonHome is a folder for a server's files, with the user to run it as,
// because PostgreSQL refuses to run as root.
type daemonHome struct {
	dir string
	// user is nil for the user who runs the tests.
	user *syscall.Credential
}

func newDaemonHome(name string) (*daemonHome, error) {
	dir, err := os.MkdirTemp("", "roadside-"+name+"-")
	if err != nil {
		return nil, err
	}
	AtExit(func() { _ = os.RemoveAll(dir) })
	if os.Geteuid() != 0 {
		return &daemonHome{dir: dir}, nil
	}
	nobody, err := user.Lookup("nobody")
	if err != nil {
		return nil, err
	}
	uid, _ := strconv.ParseUint(nobody.Uid, 10, 32)
	gid, _ := strconv.ParseUint(nobody.Gid, 10, 32)
	home := &daemonHome{dir: dir, user: &syscall.Credential{Uid: uint32(uid), Gid: uint32(gid)}}
	return home, os.Chown(dir, int(home.user.Uid), int(home.user.Gid))
}

func (h *daemonHome) command(program string, args ...string) *exec.Cmd {
	cmd := exec.CommandContext(context.Background(), program, args...)
	cmd.Dir = h.dir
	cmd.SysProcAttr = &syscall.SysProcAttr{Credential: h.user}
	harness.DieWithParent(cmd)
	return cmd
}
