package api

//go:generate -command codegen go run github.com/oapi-codegen/oapi-codegen/v2/cmd/oapi-codegen -config codegen/config.yaml
//go:generate codegen -package messagingdirectory -o ../gen/messagingdirectory/messagingdirectory.gen.go messaging-directory.yaml
