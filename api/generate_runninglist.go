package api

// go.mod pins the generator as a tool. Unlike go tool, go run heeds GOFLAGS, and so shares what CI has compiled.
//go:generate -command codegen go run github.com/oapi-codegen/oapi-codegen/v2/cmd/oapi-codegen -config codegen/config.yaml
//go:generate codegen -package evoters -o ../gen/evoters/evoters.gen.go e-voters-running-list.yaml
//go:generate codegen -package evotings -o ../gen/evotings/evotings.gen.go e-votings-running-list.yaml
//go:generate codegen -package evotersadmin -o ../gen/evotersadmin/evotersadmin.gen.go -exclude-operation-ids skipNumber evoters-admin.yaml
//go:generate codegen -package mirroradmin -o ../gen/mirroradmin/mirroradmin.gen.go -exclude-operation-ids submitFinalList,unloadFinalList,skipNumber mirror-admin.yaml

// A released Go interface gains no method, so a contract's later operations have packages of their own.
//go:generate codegen -package evotersrecovery -o ../gen/evotersrecovery/evotersrecovery.gen.go -include-operation-ids skipNumber evoters-admin.yaml
//go:generate codegen -package mirrorrecovery -o ../gen/mirrorrecovery/mirrorrecovery.gen.go -include-operation-ids submitFinalList,unloadFinalList,skipNumber mirror-admin.yaml
