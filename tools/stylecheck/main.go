// Stylecheck fails on code that is packed so tightly that a reader has to take it apart.
//
// It holds the rules of CONTRIBUTING.md that golangci-lint has no linter for.
package main

import "golang.org/x/tools/go/analysis/singlechecker"

func main() { singlechecker.Main(analyzer) }
