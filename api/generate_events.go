package api

//go:generate -command codegen go run github.com/oapi-codegen/oapi-codegen/v2/cmd/oapi-codegen -config codegen/config.yaml
//go:generate codegen -package events -o ../gen/events/events.gen.go events.yaml
