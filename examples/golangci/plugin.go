// Package golangci makes futurevet a module plugin of golangci-lint. README.md says how to use it.
package golangci

import (
	"github.com/golangci/plugin-module-register/register"
	"golang.org/x/tools/go/analysis"

	"github.com/futures/futures/futurevet"
)

func init() {
	register.Plugin("futurevet", func(any) (register.LinterPlugin, error) { return plugin{}, nil })
}

type plugin struct{}

func (plugin) BuildAnalyzers() ([]*analysis.Analyzer, error) { return futurevet.Analyzers, nil }
func (plugin) GetLoadMode() string                           { return register.LoadModeTypesInfo }
