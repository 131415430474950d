// Package server is what Roadside's services share on the answering side: the listeners, admission,
// validation against the contracts, the mapping of errors, and the access log. Each service is a sub-package.
//
// A request to an API passes through these steps, each in the file that is named:
//
//  1. The listener accepts its connection, and bounds the connections of each host (listener.go, connections.go).
//  2. The API is picked by the start of the path (mux.go), and a log line is begun (accesslog.go).
//  3. The caller is admitted, as an X-Road client (xroad.go) or by its token (admin.go).
//  4. The request waits until it is within its caller's share of the node (shares.go).
//  5. gin finds the operation (api.go), and the request is validated against it (validate.go).
//  6. The generated server calls the service's handler.
//
// An error from any step is answered in the contract's own form (errors.go).
package server
