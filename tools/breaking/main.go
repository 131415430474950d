// Breaking fails if a contract would break a client that was written to its baseline.
//
// It compares OpenAPI descriptions, the roles that their operations need, and XML schemas.
package main

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
)

// comparers has the comparison for each file extension. Each returns a line for every break.
var comparers = map[string]func(baselinePath, contractPath string) ([]string, error){
	".yaml": compareOpenAPI,
	".xsd":  compareSchemas,
}

func main() {
	if len(os.Args) != 3 {
		fmt.Fprintln(os.Stderr, "usage: breaking BASELINE_DIR CONTRACT_DIR")
		os.Exit(2)
	}
	if err := check(os.Args[1], os.Args[2], os.Stdout); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

// check goes by the baseline's files, since a contract that was not released has no client to break.
func check(baselineDir, contractDir string, out io.Writer) error {
	names, err := contractsIn(baselineDir)
	if err != nil {
		return err
	}
	failed := false
	for _, name := range names {
		for _, finding := range compareFiles(filepath.Join(baselineDir, name), filepath.Join(contractDir, name)) {
			fmt.Fprintf(out, "%s: %s\n", name, finding)
			failed = true
		}
	}
	if failed {
		return errors.New("these changes break a contract; restore what was released, and add the new beside it")
	}
	fmt.Fprintf(out, "None of the %d released contracts breaks its baseline.\n", len(names))
	return nil
}

func contractsIn(dir string) ([]string, error) {
	entries, err := os.ReadDir(dir)
	if err != nil {
		return nil, err
	}
	var names []string
	for _, entry := range entries {
		if comparers[filepath.Ext(entry.Name())] != nil {
			names = append(names, entry.Name())
		}
	}
	if len(names) == 0 {
		return nil, fmt.Errorf("there is no contract in %s", dir)
	}
	return names, nil
}

// compareFiles counts a contract that it cannot read as broken.
func compareFiles(baselinePath, contractPath string) []string {
	if _, err := os.Stat(contractPath); errors.Is(err, fs.ErrNotExist) {
		return []string{"the contract was removed"}
	}
	compare := comparers[filepath.Ext(baselinePath)]
	findings, err := compare(baselinePath, contractPath)
	if err != nil {
		return []string{err.Error()}
	}
	return findings
}
