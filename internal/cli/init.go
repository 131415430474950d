package cli

import (
	"context"
	"crypto/rand"
	_ "embed"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/roadside-xroad/roadside/internal/cli/command"
	"github.com/roadside-xroad/roadside/internal/config"
	"github.com/roadside-xroad/roadside/internal/pki/pemfile"
	"github.com/roadside-xroad/roadside/xroad"
)

//go:embed init.yaml
var configTemplate string

// initResult has the paths of the files that init writes.
type initResult struct {
	Config      string `json:"config"`
	Key         string `json:"key"`
	Certificate string `json:"certificate"`
}

func initCommand(app *command.App) *cobra.Command {
	const short = "Write a commented configuration, an RSA key and a certificate"
	var hosts []string
	cmd := command.New("init [DIR]", short, func(_ context.Context, args []string) error {
		path := app.ConfigFile
		if len(args) == 1 {
			path = filepath.Join(args[0], config.DefaultFile)
		}
		written, err := initialize(path, hosts)
		if err != nil {
			return err
		}
		return command.Report(app, written, written.print)
	})
	cmd.Flags().StringSliceVar(&hosts, "host", nil, "a further `NAME` or address for the certificate, beside localhost")
	return app.WithJSON(cmd)
}

func (r initResult) print(w io.Writer) {
	fmt.Fprintf(w, "%s\tthe configuration, with a new admin token\n", r.Config)
	fmt.Fprintf(w, "%s\tthe private key\n", r.Key)
	fmt.Fprintf(w, "%s\tthe certificate to upload to your security server\n", r.Certificate)
	fmt.Fprintf(w, "\nNext: follow the comments in the configuration, then run\n")
	fmt.Fprintf(w, "  roadside serve --config %s\n", r.Config)
}

func initialize(path string, hosts []string) (initResult, error) {
	folder := filepath.Dir(path)
	identity := filepath.Join(folder, "tls")
	result := initResult{Config: path, Key: identity + ".key", Certificate: identity + ".pem"}
	for _, file := range []string{result.Config, result.Key, result.Certificate} {
		if _, err := os.Lstat(file); !errors.Is(err, fs.ErrNotExist) {
			const remedy = "move it, or name another folder"
			return initResult{}, fmt.Errorf("%s is in the way, and init overwrites nothing: %s", file, remedy)
		}
	}
	certificate, err := xroad.GenerateCertificate("roadside", append(hosts, "localhost", "127.0.0.1", "::1")...)
	if err != nil {
		return initResult{}, err
	}
	if err := os.MkdirAll(folder, 0o750); err != nil {
		return initResult{}, err
	}
	if err := pemfile.Write(identity, certificate); err != nil {
		return initResult{}, err
	}
	content := strings.Replace(configTemplate, "NEW_TOKEN", rand.Text(), 1)
	return result, os.WriteFile(path, []byte(content), 0o600)
}
