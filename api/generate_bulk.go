package api

//go:generate -command codegen go run github.com/oapi-codegen/oapi-codegen/v2/cmd/oapi-codegen -config codegen/config.yaml
//go:generate codegen -package bulk -o ../gen/bulk/bulk.gen.go bulk.yaml
//go:generate codegen -package bulkadmin -o ../gen/bulkadmin/bulkadmin.gen.go bulk-admin.yaml
//go:generate codegen -package bulkmonitor -o ../gen/bulkmonitor/bulkmonitor.gen.go bulk-monitor.yaml
