// Package indirect makes a value of a body, and does not import async.
package indirect

import "example.com/app/probe"

// Pause takes a stack wherever it is launched.
var Pause = probe.Pause
