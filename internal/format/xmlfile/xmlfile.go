// Package xmlfile takes the place of encoding/xml in the generated clients.
//
// The contracts describe each XML body as a file. The generator would parse it all the same, which fails on any
// encoding but UTF-8, and leaves the file empty.
package xmlfile

import "github.com/oapi-codegen/runtime/types"

// Unmarshal puts a body into a file, byte for byte. It never fails.
func Unmarshal(body []byte, file *types.File) error {
	file.InitFromBytes(body, "")
	return nil
}
