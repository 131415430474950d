package main

import (
	"fmt"
	"slices"

	"github.com/getkin/kin-openapi/openapi3"
)

// roles go from the weakest to the strongest, as in internal/auth.
var roles = []string{"viewer", "app", "operator"}

// defaultRole is what the admin listener demands for an operation that names no role.
const defaultRole = "operator"

// strongerRoles returns the operations that would refuse a token which the baseline admits.
func strongerRoles(baseline, contract *openapi3.T) []string {
	var findings []string
	for path, released := range baseline.Paths.Map() {
		// Find ignores the names of path parameters. What it does not find, oasdiff reports as removed.
		current := contract.Paths.Find(path)
		for method, operation := range released.Operations() {
			if current == nil || current.GetOperation(method) == nil {
				continue
			}
			was := roleOf(operation)
			is := roleOf(current.GetOperation(method))
			if rank := slices.Index(roles, is); rank < 0 || rank > slices.Index(roles, was) {
				finding := fmt.Sprintf("%s %s: needs the role %s, but %s was enough", method, path, is, was)
				findings = append(findings, finding)
			}
		}
	}
	slices.Sort(findings)
	return findings
}

func roleOf(operation *openapi3.Operation) string {
	if role, named := operation.Extensions["x-role"].(string); named {
		return role
	}
	return defaultRole
}
