package volrisk;

/** A portfolio's return, in the units of returns times weights. VaR and ES are positive losses. */
public record Risk(double mean, double volatility, double var, double es) {
    static Risk of(Struct raw) {
        return new Risk(raw.number("mean"), raw.number("volatility"), raw.number("var"), raw.number("es"));
    }
}
