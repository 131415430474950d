package server

import (
	"context"
	"fmt"
	"maps"
	"net/http"
	"slices"
	"strings"
	"sync"

	"github.com/getkin/kin-openapi/openapi3"

	"github.com/roadside-xroad/roadside/api"
)

// contract is what serving needs from an OpenAPI description. It is only read, so listeners share it.
type contract struct {
	base       string
	operations map[routeKey]*operation
	// literalPaths has the methods of each full path that has no parameter.
	literalPaths map[string][]string
	// descriptions serve the OpenAPI description itself, by path.
	descriptions map[string]http.Handler
}

// contracts keeps each contract that the process has loaded, so that none is parsed twice.
var contracts = struct {
	sync.Mutex
	loaded map[api.Contract]*contract
}{loaded: map[api.Contract]*contract{}}

func loadContract(ctx context.Context, name api.Contract) (*contract, error) {
	contracts.Lock()
	defer contracts.Unlock()
	if loaded := contracts.loaded[name]; loaded != nil {
		return loaded, nil
	}
	document, err := name.Load(ctx)
	if err != nil {
		return nil, err
	}
	c := &contract{base: document.Servers[0].URL}
	// The descriptions are made first, because indexOperations changes the document.
	c.descriptions, err = descriptions(name, document, c.base)
	if err != nil {
		return nil, err
	}
	c.operations, err = indexOperations(document, c.base)
	if err != nil {
		return nil, fmt.Errorf("contract %s: %w", name, err)
	}
	c.literalPaths = literalPaths(document, c.base)
	contracts.loaded[name] = c
	return c, nil
}

func literalPaths(document *openapi3.T, base string) map[string][]string {
	methods := map[string][]string{}
	for path, item := range document.Paths.Map() {
		if !strings.Contains(path, "{") {
			methods[base+path] = slices.Sorted(maps.Keys(item.Operations()))
		}
	}
	return methods
}
