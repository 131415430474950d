package api

//go:generate -command codegen go run github.com/oapi-codegen/oapi-codegen/v2/cmd/oapi-codegen -config codegen/config.yaml
//go:generate codegen -package messaging -o ../gen/messaging/messaging.gen.go messaging.yaml
