//go:build !js

package futurevet

import "testing"

func TestUnawaited(t *testing.T)  { check(t, unawaitedAnalyzer, "unawaited") }
func TestLostGuard(t *testing.T)  { check(t, lostGuardAnalyzer, "lostguard") }
func TestLostLoan(t *testing.T)   { check(t, lostLoanAnalyzer, "lostloan") }
func TestInnerError(t *testing.T) { check(t, innerErrorAnalyzer, "innererror") }
func TestReused(t *testing.T)     { check(t, reusedAnalyzer, "reused") }
