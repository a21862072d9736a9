package futurevet

import (
	"go/ast"
	"go/types"
	"slices"

	"golang.org/x/tools/go/analysis"
	"golang.org/x/tools/go/ast/edge"
	"golang.org/x/tools/go/ast/inspector"
)

// This file is the part of lostloan that is about arms. To keep an arm is to lend its future to
// each Choose.

// checkKeep reports the call of Keep at c, if nothing can stop its arm.
func checkKeep(pass *analysis.Pass, c inspector.Cursor) {
	info, call := pass.TypesInfo, c.Node().(*ast.CallExpr)
	method, ok := ast.Unparen(call.Fun).(*ast.SelectorExpr)
	if !ok {
		return
	}
	arm := localVar(info, ast.Unparen(method.X))
	if targets := assignedTo(c); targets != nil && makesArm(info, call) {
		arm = localVar(info, targets[0])
	}
	message := "a kept arm must be stopped, or its future is never dropped; "
	switch {
	case arm != nil && isNeverStopped(info, c, arm):
		message += "defer " + arm.Name() + ".Stop()"
	case makesArm(info, call) && isChosen(info, c):
		message += "leave out Keep, or put the arm in a variable and defer its Stop"
	default:
		return
	}
	report(pass, analysis.Diagnostic{Pos: call.Pos(), End: call.End(), Message: message})
}

// makesArm reports whether e gives a new arm, whose future needs a drop.
func makesArm(info *types.Info, e ast.Expr) bool {
	call, _ := ast.Unparen(e).(*ast.CallExpr)
	if call == nil {
		return false
	}
	switch libraryCall(info, call) {
	case "future.Arm":
		return !slices.Contains([]string{"future.Lend", "future.Never"}, libraryCall(info, call.Args[0]))
	case "future.Case.Keep":
		return makesArm(info, operands(info, call)[0])
	}
	return false
}

func isChosen(info *types.Info, arm inspector.Cursor) bool {
	call, isArgument := argumentOf(arm)
	return isArgument && libraryCall(info, call.Node()) == "future.Choose"
}

// isNeverStopped reports whether the function at c makes the arms in v, and neither stops them nor
// hands them on.
func isNeverStopped(info *types.Info, c inspector.Cursor, v *types.Var) bool {
	made := false
	for m := range mentionsOf(info, c, v) {
		switch kind := withParens(m).ParentEdgeKind(); {
		case isAssigned(m):
			made = made || valueOf(m) != nil && makesArm(info, valueOf(m))
		case selected(m) == "Value" || isChosen(info, m):
		case kind == edge.BinaryExpr_X || kind == edge.BinaryExpr_Y || kind == edge.CaseClause_List:
		case selected(m) == "Keep" || selected(m) == "Reset":
			use := withParens(m).Parent().Parent()
			call, ok := use.Node().(*ast.CallExpr)
			if !ok || !isStatement(use) || len(call.Args) == 1 && info.Types[call.Args[0]].IsNil() { // Reset(nil) stops it
				return false
			}
		default:
			return false
		}
	}
	return made && v.Kind() == types.LocalVar
}
