package xroad

import (
	"archive/tar"
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"slices"
)

// maxArchiveBytes bounds an unpacked archive. A security server's export has a few kilobytes.
const maxArchiveBytes = 1 << 20

func isGzip(data []byte) bool { return bytes.HasPrefix(data, []byte("\x1f\x8b")) }

// isArchive also knows a bare tar file, since some browsers decompress what they download.
func isArchive(data []byte) bool {
	if isGzip(data) {
		return true
	}
	_, err := tar.NewReader(bytes.NewReader(data)).Next()
	return err == nil
}

// parseArchive returns each certificate once, though the export has it in two forms. It passes over other files.
func parseArchive(data []byte) (Pins, error) {
	files, err := unpack(data)
	if err != nil {
		return nil, fmt.Errorf("the archive cannot be read (%w); export it again, or unpack it and name cert.pem", err)
	}
	var pins Pins
	for _, file := range files {
		found, _ := parseCertificates(file)
		for _, certificate := range found {
			if !slices.ContainsFunc(pins, certificate.Equal) {
				pins = append(pins, certificate)
			}
		}
	}
	if len(pins) == 0 {
		return nil, errors.New("the archive has no certificate; a security server's export has cert.pem")
	}
	return pins, nil
}

func unpack(data []byte) (files [][]byte, err error) {
	var unpacked io.Reader = bytes.NewReader(data)
	if isGzip(data) {
		unpacked, err = gzip.NewReader(unpacked)
		if err != nil {
			return nil, err
		}
	}
	// Reading to the end checks the checksum, so that a damaged certificate is never pinned.
	data, err = io.ReadAll(io.LimitReader(unpacked, maxArchiveBytes+1))
	if err != nil {
		return nil, err
	}
	archive := tar.NewReader(bytes.NewReader(data))
	room := int64(maxArchiveBytes)
	for {
		header, err := archive.Next()
		if errors.Is(err, io.EOF) && len(data) <= maxArchiveBytes {
			return files, nil
		}
		if err != nil {
			return nil, err
		}
		// A sparse file is larger than the bytes that it takes.
		room -= header.Size
		if room < 0 {
			return nil, errors.New("it is too large")
		}
		file, err := io.ReadAll(archive)
		if err != nil {
			return nil, err
		}
		files = append(files, file)
	}
}
