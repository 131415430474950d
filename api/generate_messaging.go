package api

//go:generate -command codegen go run github.com/oapi-codegen/oapi-codegen/v2/cmd/oapi-codegen -config codegen/config.yaml
//go:generate codegen -package messaging -o ../gen/messaging/messaging.gen.go -exclude-operation-ids withdrawMessage,dismissMessages,resendMessages,replayDeadLetters,discardDeadLetters messaging.yaml

// A released Go interface gains no method, so the later operations have a package of their own.
// It takes a message's type from package messaging.
//go:generate codegen -package messagingoperation -o ../gen/messagingoperation/messagingoperation.gen.go -include-operation-ids withdrawMessage,dismissMessages,resendMessages,replayDeadLetters,discardDeadLetters -exclude-schemas Message,State,Direction messaging.yaml
