package api

// go.mod pins the generator as a tool. Unlike go tool, go run heeds GOFLAGS, and so shares what CI has compiled.
//go:generate -command codegen go run github.com/oapi-codegen/oapi-codegen/v2/cmd/oapi-codegen -config codegen/config.yaml
//go:generate codegen -package evoters -o ../gen/evoters/evoters.gen.go e-voters-running-list.yaml
//go:generate codegen -package evotings -o ../gen/evotings/evotings.gen.go e-votings-running-list.yaml
//go:generate codegen -package evotersadmin -o ../gen/evotersadmin/evotersadmin.gen.go evoters-admin.yaml
//go:generate codegen -package mirroradmin -o ../gen/mirroradmin/mirroradmin.gen.go mirror-admin.yaml
//go:generate codegen -package bulk -o ../gen/bulk/bulk.gen.go bulk.yaml
//go:generate codegen -package bulkadmin -o ../gen/bulkadmin/bulkadmin.gen.go bulk-admin.yaml
//go:generate codegen -package bulkmonitor -o ../gen/bulkmonitor/bulkmonitor.gen.go bulk-monitor.yaml
//go:generate codegen -package messaging -o ../gen/messaging/messaging.gen.go messaging.yaml
