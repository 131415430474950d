package server

import (
	"context"
	"fmt"
	"net/http"
	"sync"

	"github.com/roadside-xroad/roadside/api"
)

// contract is what serving takes from a description. It is only read, so listeners share it.
type contract struct {
	base         string
	operations   map[routeKey]*operation
	descriptions map[string]http.Handler
}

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
	if c.descriptions, err = descriptions(name, document, c.base); err != nil {
		return nil, err
	}
	if c.operations, err = indexOperations(document, c.base); err != nil {
		return nil, fmt.Errorf("contract %s: %w", name, err)
	}
	contracts.loaded[name] = c
	return c, nil
}
