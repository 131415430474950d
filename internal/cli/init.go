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

	"github.com/roadside-xroad/roadside/internal/config"
	"github.com/roadside-xroad/roadside/internal/pki/pemfile"
	"github.com/roadside-xroad/roadside/xroad"
)

//go:embed init.yaml
var configTemplate string

type initResult struct {
	Config      string `json:"config"`
	Key         string `json:"key"`
	Certificate string `json:"certificate"`
}

func (a *app) initCommand() *cobra.Command {
	var hosts []string
	cmd := command("init [DIR]", "Write a commented configuration, an RSA key and a certificate", func(_ context.Context, args []string) error {
		path := a.configFile
		if len(args) == 1 {
			path = filepath.Join(args[0], config.DefaultFile)
		}
		written, err := initialize(path, hosts)
		if err != nil {
			return err
		}
		return report(a, written, func(w io.Writer) {
			fmt.Fprintf(w, "%s\tthe configuration, with a new admin token\n", written.Config)
			fmt.Fprintf(w, "%s\tthe private key\n", written.Key)
			fmt.Fprintf(w, "%s\tthe certificate to upload to your security server\n", written.Certificate)
			fmt.Fprintf(w, "\nNext: follow the comments in the configuration, then run\n  roadside serve --config %s\n", written.Config)
		})
	})
	cmd.Flags().StringSliceVar(&hosts, "host", nil, "a further `NAME` or address for the certificate, beside localhost")
	return a.withJSON(cmd)
}

func initialize(path string, hosts []string) (initResult, error) {
	folder := filepath.Dir(path)
	result := initResult{Config: path, Key: filepath.Join(folder, "tls.key"), Certificate: filepath.Join(folder, "tls.pem")}
	for _, file := range []string{result.Config, result.Key, result.Certificate} {
		if _, err := os.Lstat(file); !errors.Is(err, fs.ErrNotExist) {
			return initResult{}, fmt.Errorf("%s is in the way, and init overwrites nothing: move it, or name another folder", file)
		}
	}
	certificate, err := xroad.GenerateCertificate("roadside", append(hosts, "localhost", "127.0.0.1", "::1")...)
	if err != nil {
		return initResult{}, err
	}
	if err := os.MkdirAll(folder, 0o750); err != nil {
		return initResult{}, err
	}
	if err := pemfile.Write(filepath.Join(folder, "tls"), certificate); err != nil {
		return initResult{}, err
	}
	return result, os.WriteFile(path, []byte(strings.Replace(configTemplate, "NEW_TOKEN", rand.Text(), 1)), 0o600)
}
