// Breaking fails if a contract would break a client that was written to its baseline.
//
// It uses oasdiff as a library, which builds in a third of the time of that command.
package main

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"github.com/getkin/kin-openapi/openapi3"
	"github.com/oasdiff/oasdiff/checker"
	"github.com/oasdiff/oasdiff/diff"
	"github.com/oasdiff/oasdiff/load"
)

func main() {
	if len(os.Args) != 3 {
		fmt.Fprintln(os.Stderr, "usage: breaking BASELINE_DIR CONTRACT_DIR")
		os.Exit(2)
	}
	baselineDir, contractDir := os.Args[1], os.Args[2]
	// Both folders count, so that a removed contract fails, and one without a baseline too.
	names := slices.Compact(slices.Sorted(slices.Values(append(contracts(baselineDir), contracts(contractDir)...))))
	if len(names) == 0 {
		fmt.Fprintf(os.Stderr, "there is no contract in %s\n", contractDir)
		os.Exit(2)
	}
	failed := false
	for _, name := range names {
		findings, err := breaks(filepath.Join(baselineDir, name), filepath.Join(contractDir, name))
		if err != nil {
			findings = append(findings, err.Error())
		}
		for _, finding := range findings {
			fmt.Printf("%s: %s\n", name, finding)
			failed = true
		}
	}
	if failed {
		fmt.Fprintln(os.Stderr, "If this is meant, run: make contracts-baseline")
		os.Exit(1)
	}
	fmt.Printf("None of the %d contracts breaks its baseline.\n", len(names))
}

func contracts(dir string) (names []string) {
	entries, _ := os.ReadDir(dir) // A missing folder shows as missing files.
	for _, entry := range entries {
		if filepath.Ext(entry.Name()) == ".yaml" {
			names = append(names, entry.Name())
		}
	}
	return names
}

// breaks returns what oasdiff rates as an error or a warning.
func breaks(baselinePath, contractPath string) (findings []string, err error) {
	baseline, err := read(baselinePath)
	if err != nil {
		return nil, err
	}
	contract, err := read(contractPath)
	if err != nil {
		return nil, err
	}
	difference, sources, err := diff.GetWithOperationsSourcesMap(diff.NewConfig(), baseline, contract)
	if err != nil {
		return nil, err
	}
	english := checker.NewDefaultLocalizer()
	for _, change := range checker.CheckBackwardCompatibility(checker.NewConfig(checker.GetAllChecks()), difference, sources) {
		findings = append(findings, fmt.Sprintf("%s %s: %s [%s]", change.GetOperation(), change.GetPath(), change.GetUncolorizedText(english), change.GetId()))
	}
	// A security server keeps the base that it read when the service was registered.
	if difference != nil && difference.ServersDiff != nil {
		for _, base := range difference.ServersDiff.Deleted {
			findings = append(findings, "removed the base "+base)
		}
	}
	return findings, nil
}

func read(path string) (*load.SpecInfo, error) {
	return load.NewSpecInfo(openapi3.NewLoader(), load.NewSource(path), load.WithFlattenAllOf(), load.WithFlattenParams(), load.WithLowercaseHeaders())
}
