package starter

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
)

// The modes of the files.
const (
	secret fs.FileMode = 0o600
	public fs.FileMode = 0o644
)

// File is a file that was written.
type File struct {
	Path string `json:"path"`
	// Purpose is empty for a file that is told of together with another, such as a key with its certificate.
	Purpose string `json:"purpose,omitempty"`

	mode    fs.FileMode
	content []byte
}

func writeAll(folder string, files []File) error {
	for i, file := range files {
		if slices.ContainsFunc(files[:i], func(other File) bool { return filepath.Clean(other.Path) == file.Path }) {
			return fmt.Errorf("%s is another of the files that init writes; choose another --config", file.Path)
		}
		if _, err := os.Lstat(file.Path); err == nil {
			const remedy = "move it, or name another folder"
			return fmt.Errorf("%s is in the way, and init overwrites nothing: %s", file.Path, remedy)
		}
	}
	if err := os.MkdirAll(folder, 0o750); err != nil {
		return err
	}
	for i, file := range files {
		if err := file.create(); err != nil {
			// Half of a set would be in the way of the next attempt.
			for _, written := range files[:i] {
				err = errors.Join(err, os.Remove(written.Path))
			}
			return err
		}
	}
	return nil
}

// create fails if the file exists, and leaves none if it fails.
func (f File) create() error {
	created, err := os.OpenFile(f.Path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, f.mode)
	if err != nil {
		return err
	}
	_, err = created.Write(f.content)
	if err := errors.Join(err, created.Close()); err != nil {
		return errors.Join(err, os.Remove(f.Path))
	}
	return nil
}
