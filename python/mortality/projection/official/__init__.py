"""The methods of actuarial bodies: the Dutch AG, the SOA, and the APCI model that the CMI uses."""
