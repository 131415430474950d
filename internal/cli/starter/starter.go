// Package starter writes the files that roadside init starts a user off with.
//
// A job has two templates: JOB.yaml, with blanks for the user to fill in, and JOB.trial, which defines a trial's
// configuration, its sandbox's file and its steps. A template asks for keys, ports and samples as it needs them.
package starter

import (
	"context"
	"crypto/rand"
	"embed"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"text/template"

	"github.com/roadside-xroad/roadside/internal/cli/command"
	"github.com/roadside-xroad/roadside/internal/config"
)

//go:embed templates
var templates embed.FS

// Jobs returns the names that --job takes.
func Jobs() []string { return []string{"provider", "mirror", "bulk", "forms", "messaging", "gateway"} }

// Order is what the command line asks for.
type Order struct {
	ConfigPath string
	// DefaultConfig is written if there is no Job, with a token in the place of NEW_TOKEN.
	DefaultConfig string
	Job           string
	Trial         bool
	// Hosts are further names for Roadside's own certificate.
	Hosts []string
	// Ports are handed out in turn, and then those that follow the last. Without any, the usual ones are taken.
	Ports []int
}

// Result tells what was written, and what to do next.
type Result struct {
	Config string `json:"config"`
	// Key and Certificate are empty for a job that needs no security server.
	Key         string `json:"key,omitempty"`
	Certificate string `json:"certificate,omitempty"`
	Files       []File `json:"files"`
	// Addresses has where a trial's listeners will be, by their sections' names.
	Addresses map[string]string `json:"addresses,omitempty"`
	// Steps are the commands that give a trial's first result, in its folder, once both servers run.
	Steps []string `json:"steps,omitempty"`

	job string
}

// Write writes all of an order's files, or none.
func Write(ctx context.Context, order Order) (Result, error) {
	if err := order.check(); err != nil {
		return Result{}, err
	}
	k := &kit{order: order, folder: filepath.Dir(order.ConfigPath), Token: rand.Text()}
	k.ports = newPorts(ctx, order.Ports)
	defer k.ports.release()
	steps, err := k.assemble()
	if err != nil {
		return Result{}, err
	}
	if err := writeAll(k.folder, k.files); err != nil {
		return Result{}, err
	}
	result := Result{
		Config: order.ConfigPath,
		Files:  k.files,
		Steps:  steps,
		job:    order.Job,
	}
	if order.Trial {
		result.Addresses = k.ports.addresses
	}
	if k.has("tls.pem") {
		result.Key = k.path("tls.key")
		result.Certificate = k.path("tls.pem")
	}
	return result, nil
}

func (o Order) check() error {
	jobs := strings.Join(Jobs(), ", ")
	switch {
	case o.Job != "" && !slices.Contains(Jobs(), o.Job):
		return command.Usagef("there is no job %q; --job is one of %s", o.Job, jobs)
	case o.Trial && o.Job == "":
		return command.Usagef("--trial needs --job, with one of %s", jobs)
	case len(o.Ports) > 0 && !o.Trial:
		return command.Usagef("--port goes with --trial; otherwise set each listen in the configuration")
	}
	return nil
}

// assemble gathers the files, with the configuration first.
func (k *kit) assemble() (steps []string, err error) {
	const purpose = "the configuration, with a new admin token"
	k.files = []File{{Path: k.order.ConfigPath, Purpose: purpose, mode: secret}}
	var content string
	switch {
	case k.order.Job == "":
		content = strings.Replace(k.order.DefaultConfig, "NEW_TOKEN", k.Token, 1)
		_, err = k.OwnIdentity()
	case k.order.Trial:
		content, steps, err = k.assembleTrial()
	default:
		content, err = k.render(k.order.Job+".yaml", k.order.Job+".yaml")
	}
	k.files[0].content = []byte(content)
	return steps, err
}

func (k *kit) assembleTrial() (configuration string, steps []string, err error) {
	file := k.order.Job + ".trial"
	if configuration, err = k.render(file, "config"); err != nil {
		return "", nil, err
	}
	sandbox, err := k.render(file, "sandbox")
	if err != nil {
		return "", nil, err
	}
	k.add(config.DefaultSandboxFile, "the stand-ins, for roadside sandbox", secret, []byte(sandbox))
	lines, err := k.render(file, "steps")
	return configuration, strings.Split(strings.TrimSpace(lines), "\n"), err
}

// render returns a template that is defined in a file, or in the file that all share.
func (k *kit) render(file, name string) (string, error) {
	parsed, err := template.ParseFS(templates, "templates/shared.trial", "templates/"+file)
	if err != nil {
		return "", err
	}
	var text strings.Builder
	err = parsed.ExecuteTemplate(&text, name, k)
	// The place in a template means nothing to the user.
	if usage, isUsage := errors.AsType[command.UsageError](err); isUsage {
		return "", usage
	}
	return text.String(), err
}

// Print prints the result for a person.
func (r Result) Print(w io.Writer) {
	for _, file := range r.Files {
		if file.Purpose != "" {
			fmt.Fprintf(w, "%s\t%s\n", file.Path, file.Purpose)
		}
	}
	switch {
	case len(r.Steps) > 0:
		r.printSteps(w)
	case r.job != "":
		fmt.Fprintf(w, "\nNext: replace each %s in the configuration. ", config.Placeholder)
		fmt.Fprint(w, "This lists those that are left, ")
		fmt.Fprintf(w, "and then checks the rest:\n  roadside doctor --config %s\n", quote(r.Config))
	default:
		fmt.Fprintf(w, "\nNext: follow the comments in the configuration, then run\n")
		fmt.Fprintf(w, "  roadside serve --config %s\n", quote(r.Config))
	}
}

func (r Result) printSteps(w io.Writer) {
	fmt.Fprintln(w, "\nStart the stand-ins and Roadside:")
	if folder := filepath.Dir(r.Config); folder != "." {
		fmt.Fprintf(w, "  cd %s\n", quote(folder))
	}
	fmt.Fprintf(w, "  roadside sandbox --config %s > sandbox.log &\n", config.DefaultSandboxFile)
	fmt.Fprintf(w, "  roadside serve%s &\n", configFlag(r.Config))
	fmt.Fprintln(w, "Once both are up, get a first result:")
	for _, step := range r.Steps {
		fmt.Fprintf(w, "  %s\n", step)
	}
	fmt.Fprintf(w, "The console is at http://%s/console/, with the configuration's token.\n", r.Addresses["admin"])
}

// configFlag is what a command in the configuration's folder needs in order to find it.
func configFlag(path string) string {
	if name := filepath.Base(path); name != config.DefaultFile {
		return " --config " + quote(name)
	}
	return ""
}

var plainWord = regexp.MustCompile(`^[\pL\d_./-]+$`)

// quote makes a path one word for a shell.
func quote(path string) string {
	if plainWord.MatchString(path) {
		return path
	}
	return "'" + strings.ReplaceAll(path, "'", `'\''`) + "'"
}
