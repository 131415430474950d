package api

//go:generate -command codegen go run github.com/oapi-codegen/oapi-codegen/v2/cmd/oapi-codegen -config codegen/config.yaml
//go:generate codegen -package forms -o ../gen/forms/forms.gen.go forms.yaml
//go:generate codegen -package formsadmin -o ../gen/formsadmin/formsadmin.gen.go forms-admin.yaml
