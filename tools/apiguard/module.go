package main

import (
	"context"
	"errors"
	"fmt"
	"go/types"
	"slices"
	"strings"

	"golang.org/x/tools/go/packages"
)

// module is a compiled source tree, without its tests and commands.
type module struct {
	path     string
	packages []*types.Package
}

func loadModule(ctx context.Context, dir string) (module, error) {
	config := &packages.Config{
		Context: ctx,
		Dir:     dir,
		Mode:    packages.NeedName | packages.NeedFiles | packages.NeedTypes | packages.NeedModule,
	}
	found, err := packages.Load(config, "./...")
	if err != nil {
		return module{}, err
	}
	var loaded module
	var failures []error
	for _, pkg := range found {
		for _, failure := range pkg.Errors {
			failures = append(failures, failure)
		}
		if pkg.Module != nil && pkg.Name != "main" && len(pkg.GoFiles) > 0 {
			loaded.path = pkg.Module.Path
			loaded.packages = append(loaded.packages, pkg.Types)
		}
	}
	if len(failures) > 0 {
		return module{}, fmt.Errorf("%s does not compile: %w", dir, errors.Join(failures...))
	}
	if len(loaded.packages) == 0 {
		return module{}, fmt.Errorf("there is no package in %s", dir)
	}
	return loaded, nil
}

// shortPath returns "./" and the folder for a package of this module, and the import path for any other.
func (m module) shortPath(pkg *types.Package) (path string, isOwn bool) {
	if pkg.Path() == m.path {
		return "./", true
	}
	if folder, isOwn := strings.CutPrefix(pkg.Path(), m.path+"/"); isOwn {
		return "./" + folder, true
	}
	return pkg.Path(), false
}

func isInternal(path string) bool {
	return slices.Contains(strings.Split(path, "/"), "internal")
}
