// Apiguard fails if a program or a script that was written against the release could stop working.
//
// It describes a source tree's surface as lines of text: the exported Go API outside internal folders, the types
// that this API hands out, the commands with their flags, and the configuration keys. The release's description
// is committed, and every line of it must still hold. Additions are free.
//
// It does not use apidiff, which knows a type of another package by its import path alone. That reports a moved
// internal package as a break, and misses a field that one of its types has lost.
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
)

const usage = `usage: apiguard describe MODULE_DIR
       apiguard check RELEASED_FILE MODULE_DIR`

func main() {
	if err := run(context.Background(), os.Args[1:], os.Stdout); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

func run(ctx context.Context, args []string, out io.Writer) error {
	switch {
	case len(args) == 2 && args[0] == "describe":
		described, err := describe(ctx, args[1])
		if err != nil {
			return err
		}
		_, err = io.WriteString(out, described.String())
		return err
	case len(args) == 3 && args[0] == "check":
		return check(ctx, args[1], args[2], out)
	default:
		return errors.New(usage)
	}
}

func describe(ctx context.Context, moduleDir string) (surface, error) {
	described := surface{}
	loaded, err := loadModule(ctx, moduleDir)
	if err != nil {
		return nil, err
	}
	describePackages(described, loaded)
	if err := describeConfiguration(described, loaded); err != nil {
		return nil, err
	}
	if err := describeBinary(ctx, described, moduleDir); err != nil {
		return nil, err
	}
	return described, nil
}

func check(ctx context.Context, releasedFile, moduleDir string, out io.Writer) error {
	text, err := os.ReadFile(releasedFile)
	if err != nil {
		return err
	}
	released, err := parseSurface(string(text))
	if err != nil {
		return fmt.Errorf("%s: %w", releasedFile, err)
	}
	current, err := describe(ctx, moduleDir)
	if err != nil {
		return err
	}
	breaks := compare(released, current)
	for _, found := range breaks {
		fmt.Fprintln(out, found)
	}
	if len(breaks) > 0 {
		return errors.New("these changes break the released API; restore what was released, and add the new beside it")
	}
	fmt.Fprintln(out, "The released Go API, commands, flags and configuration keys are intact.")
	return nil
}
