package egov

// Query is a read of the basic registers by any of ISZR's services.
type Query struct {
	// Service is the service's code, such as E256.
	Service string
	// Register is the one that is asked: ROB, ROS or RUIAN.
	Register string
	// Element is the name of the request's root, such as RosCtiIco2.
	Element string
	// DataItems are the items that are wanted (SeznamUdaju).
	DataItems []string
	// AIFOs has the people whom the query mentions.
	AIFOs []AIFOLink
	// Data is the XML inside Zadost. It may use the prefix s for the service's own namespace.
	Data string
}
