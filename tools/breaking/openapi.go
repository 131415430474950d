package main

import (
	"fmt"

	"github.com/getkin/kin-openapi/openapi3"
	"github.com/oasdiff/oasdiff/checker"
	"github.com/oasdiff/oasdiff/diff"
	"github.com/oasdiff/oasdiff/load"
)

// compareOpenAPI returns what oasdiff rates as an error or a warning, removed bases, and stronger roles.
// It uses oasdiff as a library, which builds in a third of the time of that command.
func compareOpenAPI(baselinePath, contractPath string) ([]string, error) {
	baseline, err := readOpenAPI(baselinePath)
	if err != nil {
		return nil, err
	}
	contract, err := readOpenAPI(contractPath)
	if err != nil {
		return nil, err
	}
	findings := strongerRoles(baseline.Spec, contract.Spec)
	difference, sources, err := diff.GetWithOperationsSourcesMap(diff.NewConfig(), baseline, contract)
	if err != nil {
		return nil, err
	}
	english := checker.NewDefaultLocalizer()
	checks := checker.NewConfig(checker.GetAllChecks())
	for _, change := range checker.CheckBackwardCompatibility(checks, difference, sources) {
		route := change.GetOperation() + " " + change.GetPath()
		text := change.GetUncolorizedText(english)
		findings = append(findings, fmt.Sprintf("%s: %s [%s]", route, text, change.GetId()))
	}
	// A security server keeps the base that it read when the service was registered.
	if difference != nil && difference.ServersDiff != nil {
		for _, base := range difference.ServersDiff.Deleted {
			findings = append(findings, "removed the base "+base)
		}
	}
	return findings, nil
}

func readOpenAPI(path string) (*load.SpecInfo, error) {
	options := []load.Option{load.WithFlattenAllOf(), load.WithFlattenParams(), load.WithLowercaseHeaders()}
	return load.NewSpecInfo(openapi3.NewLoader(), load.NewSource(path), options...)
}
