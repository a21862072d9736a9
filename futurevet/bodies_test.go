//go:build !js

package futurevet

import "testing"

func TestBlocking(t *testing.T)      { check(t, blockingAnalyzer, "blocking") }
func TestSleepFix(t *testing.T)      { check(t, blockingAnalyzer, "sleepfix") }
func TestHeldLock(t *testing.T)      { check(t, heldLockAnalyzer, "heldlock") }
func TestDeferredAwait(t *testing.T) { check(t, deferredAwaitAnalyzer, "deferredawait") }
func TestForeignCo(t *testing.T)     { check(t, foreignCoAnalyzer, "foreignco") }
func TestKeptContext(t *testing.T)   { check(t, keptContextAnalyzer, "keptcontext") }

func TestTheFileDirectiveCoversOneRuleInOneFile(t *testing.T) {
	check(t, blockingAnalyzer, "directivefile")
}
