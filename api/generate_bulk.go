package api

//go:generate -command codegen go run github.com/oapi-codegen/oapi-codegen/v2/cmd/oapi-codegen -config codegen/config.yaml
//go:generate codegen -package bulk -o ../gen/bulk/bulk.gen.go -exclude-operation-ids getSummary,listItems,getTable,retryItems bulk.yaml
//go:generate codegen -package bulkadmin -o ../gen/bulkadmin/bulkadmin.gen.go bulk-admin.yaml
//go:generate codegen -package bulkmonitor -o ../gen/bulkmonitor/bulkmonitor.gen.go bulk-monitor.yaml

// A released Go interface gains no method, so the later operations have a package of their own.
// It takes an item's type from package bulk.
//go:generate codegen -package bulkresults -o ../gen/bulkresults/bulkresults.gen.go -include-operation-ids getSummary,listItems,getTable,retryItems -exclude-schemas Item,AifoLink,Answer bulk.yaml
