package main

import (
	"fmt"
	"io"
	"net/http"
)

// exchange makes a call, and returns the answer's body. Any status but a success is an error.
func exchange(transport *http.Transport, req *http.Request) ([]byte, error) {
	resp, err := transport.RoundTrip(req)
	if err != nil {
		return nil, err
	}
	defer resp.Body.Close()
	answer, err := io.ReadAll(resp.Body)
	if resp.StatusCode >= http.StatusMultipleChoices {
		return nil, fmt.Errorf("%s %s: %s: %.500s", req.Method, req.URL.Path, resp.Status, answer)
	}
	return answer, err
}
