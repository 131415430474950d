package main

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"
	"strings"
	"unicode/utf8"

	"golang.org/x/tools/go/analysis"
)

const (
	maxColumns = 120
	tabColumns = 4
)

var analyzer = &analysis.Analyzer{
	Name: "stylecheck",
	Doc:  "reports statements that do several things, literals without keys, and long lines",
	Run: func(pass *analysis.Pass) (any, error) {
		for _, file := range pass.Files {
			if err := checkFile(pass, file); err != nil {
				return nil, err
			}
		}
		return nil, nil //nolint:nilnil // This analyzer has no result.
	},
}

func checkFile(pass *analysis.Pass, file *ast.File) error {
	// The position follows line directives, which lead from cgo's output to its source.
	name := pass.Fset.Position(file.Package).Filename
	if ast.IsGenerated(file) || !strings.HasSuffix(name, ".go") {
		return nil
	}
	isTest := strings.HasSuffix(name, "_test.go")
	loopClauses := map[ast.Stmt]bool{}
	ast.Inspect(file, func(node ast.Node) bool {
		switch node := node.(type) {
		case *ast.ForStmt:
			loopClauses[node.Init] = true
			loopClauses[node.Post] = true
		case *ast.AssignStmt:
			if len(node.Rhs) > 1 && !loopClauses[node] && !isSwap(node) {
				pass.Reportf(node.Pos(), "write one assignment on each line")
			}
		case *ast.IfStmt:
			checkCondition(pass, node.Init, node.Cond)
		case *ast.SwitchStmt:
			checkCondition(pass, node.Init, switchConditions(node)...)
		case *ast.BlockStmt:
			checkOneStatementALine(pass, node.List)
		case *ast.CompositeLit:
			checkKeys(pass, node, isTest)
		}
		return true
	})
	return checkColumns(pass, file)
}

func isSwap(assignment *ast.AssignStmt) bool {
	return len(assignment.Rhs) == 2 &&
		types.ExprString(assignment.Lhs[0]) == types.ExprString(assignment.Rhs[1]) &&
		types.ExprString(assignment.Lhs[1]) == types.ExprString(assignment.Rhs[0])
}

func switchConditions(statement *ast.SwitchStmt) []ast.Expr {
	if statement.Tag != nil {
		return []ast.Expr{statement.Tag}
	}
	var conditions []ast.Expr
	for _, clause := range statement.Body.List {
		conditions = append(conditions, clause.(*ast.CaseClause).List...)
	}
	return conditions
}

// checkCondition allows a statement before a condition only if it gets the value that is then tested.
func checkCondition(pass *analysis.Pass, init ast.Stmt, conditions ...ast.Expr) {
	if init != nil && !getsTestedValue(init, conditions) {
		pass.Reportf(init.Pos(), "write this statement on its own line, before the condition")
	}
}

func getsTestedValue(init ast.Stmt, conditions []ast.Expr) bool {
	assignment, isAssignment := init.(*ast.AssignStmt)
	if !isAssignment {
		return false
	}
	isTested := func(target ast.Expr) bool {
		name, isName := target.(*ast.Ident)
		return isName && slices.ContainsFunc(conditions, func(c ast.Expr) bool { return mentions(c, name.Name) })
	}
	if assignment.Tok == token.DEFINE {
		return slices.ContainsFunc(assignment.Lhs, isTested)
	}
	// An assignment to existing variables is a step of its own, unless it is how a call's outcome is checked.
	outcome := assignment.Lhs[len(assignment.Lhs)-1]
	isOutcome := len(assignment.Lhs) > 1 || types.ExprString(outcome) == "err"
	return assignment.Tok == token.ASSIGN && isOutcome && isTested(outcome)
}

func mentions(expression ast.Expr, name string) bool {
	for node := range ast.Preorder(expression) {
		if identifier, ok := node.(*ast.Ident); ok && identifier.Name == name {
			return true
		}
	}
	return false
}

func checkOneStatementALine(pass *analysis.Pass, statements []ast.Stmt) {
	for i := 1; i < len(statements); i++ {
		if pass.Fset.Position(statements[i].Pos()).Line == pass.Fset.Position(statements[i-1].End()).Line {
			pass.Reportf(statements[i].Pos(), "write one statement on each line")
			return
		}
	}
}

// checkKeys leaves the rows of a test's table alone, since their type stands right above them.
func checkKeys(pass *analysis.Pass, literal *ast.CompositeLit, isTest bool) {
	if len(literal.Elts) < 2 {
		return
	}
	if _, keyed := literal.Elts[0].(*ast.KeyValueExpr); keyed {
		return
	}
	literalType := pass.TypesInfo.TypeOf(literal)
	if pointer, ok := literalType.(*types.Pointer); ok {
		literalType = pointer.Elem()
	}
	_, isStruct := literalType.Underlying().(*types.Struct)
	_, isAnonymous := literalType.(*types.Struct)
	isTableRow := isTest && isAnonymous
	if isStruct && !isTableRow {
		pass.Reportf(literal.Pos(), "name the fields of this literal")
	}
}

// checkColumns leaves directives and the inside of raw strings alone, since they cannot be wrapped.
func checkColumns(pass *analysis.Pass, file *ast.File) error {
	positions := pass.Fset.File(file.Package)
	content, err := pass.ReadFile(positions.Name())
	if err != nil {
		return err
	}
	inRawString := map[int]bool{}
	for node := range ast.Preorder(file) {
		if literal, ok := node.(*ast.BasicLit); ok {
			for line := positions.Line(literal.Pos()) + 1; line < positions.Line(literal.End()); line++ {
				inRawString[line] = true
			}
		}
	}
	for i, line := range strings.Split(string(content), "\n") {
		columns := utf8.RuneCountInString(line) + (tabColumns-1)*strings.Count(line, "\t")
		if columns > maxColumns && !inRawString[i+1] && !strings.HasPrefix(line, "//go:") {
			pass.Reportf(positions.LineStart(i+1), "this line has %d columns; name a value, or wrap it", columns)
		}
	}
	return nil
}
