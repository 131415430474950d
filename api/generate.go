package api

//go:generate go tool oapi-codegen -config codegen/config.yaml -package evoters -o ../gen/evoters/evoters.gen.go e-voters-running-list.yaml
//go:generate go tool oapi-codegen -config codegen/config.yaml -package evotings -o ../gen/evotings/evotings.gen.go e-votings-running-list.yaml
//go:generate go tool oapi-codegen -config codegen/config.yaml -package evotersadmin -o ../gen/evotersadmin/evotersadmin.gen.go evoters-admin.yaml
//go:generate go tool oapi-codegen -config codegen/config.yaml -package mirroradmin -o ../gen/mirroradmin/mirroradmin.gen.go mirror-admin.yaml
