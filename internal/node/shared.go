package node

import "reflect"

// Shared returns the node's one value of a type, which several services use. The first to ask has it built.
// It is for wiring, and not safe for concurrent use.
func Shared[T any](n *Node, build func() (T, error)) (T, error) {
	key := reflect.TypeFor[T]()
	if value, found := n.shared[key].(T); found {
		return value, nil
	}
	value, err := build()
	if err != nil {
		return value, err
	}
	if n.shared == nil {
		n.shared = map[reflect.Type]any{}
	}
	n.shared[key] = value
	return value, nil
}

// AddWorker adds a worker that belongs to no one service.
func (n *Node) AddWorker(work Worker) { n.parts.Workers = append(n.parts.Workers, work) }
