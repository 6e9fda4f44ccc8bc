package volrisk;

/** A measure of risk. */
public enum Measure { VAR, ES, VOLATILITY }
