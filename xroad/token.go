package xroad

import (
	"context"
	"errors"
	"net/http"
)

// BearerToken returns a request editor that sends the token in the header
// Authorization. Give it to WithRequestEditorFn of a client that oapi-codegen
// has generated. It works with a [Consumer] and without one, as on Roadside's
// admin listener. With an empty token, each call fails before it is sent.
func BearerToken(token string) func(context.Context, *http.Request) error {
	return func(_ context.Context, req *http.Request) error {
		if token == "" {
			return errors.New("the bearer token is empty")
		}
		req.Header.Set("Authorization", "Bearer "+token)
		return nil
	}
}
