package api

//go:generate go tool oapi-codegen -config codegen/config.yaml -package evoters -o ../gen/evoters/evoters.gen.go e-voters-running-list.yaml
//go:generate go tool oapi-codegen -config codegen/config.yaml -package evotings -o ../gen/evotings/evotings.gen.go e-votings-running-list.yaml
//go:generate go tool oapi-codegen -config codegen/config.yaml -package evotersadmin -o ../gen/evotersadmin/evotersadmin.gen.go evoters-admin.yaml
//go:generate go tool oapi-codegen -config codegen/config.yaml -package mirroradmin -o ../gen/mirroradmin/mirroradmin.gen.go mirror-admin.yaml
//go:generate go tool oapi-codegen -config codegen/config.yaml -package bulk -o ../gen/bulk/bulk.gen.go bulk.yaml
//go:generate go tool oapi-codegen -config codegen/config.yaml -package bulkadmin -o ../gen/bulkadmin/bulkadmin.gen.go bulk-admin.yaml
//go:generate go tool oapi-codegen -config codegen/config.yaml -package bulkmonitor -o ../gen/bulkmonitor/bulkmonitor.gen.go bulk-monitor.yaml
//go:generate go tool oapi-codegen -config codegen/config.yaml -package messaging -o ../gen/messaging/messaging.gen.go messaging.yaml
