package volrisk;

import java.util.List;
import java.util.Optional;
import java.util.OptionalDouble;

/** What a fit found. The status is the worst ending of any search; the tail is that of DCC-AL or a historical model. */
public record Report(Outcome.Status status, int observations, OptionalDouble logLikelihood, List<Asset> assets,
        Optional<Correlation> correlation, Optional<TailFit> portfolioTail) {
    /**
     * One asset's fit. An ensemble has no parameters, and for most models see {@link Fit#coefficients}. Standard errors come with
     * {@link Fit#estimateStandardErrors}, and the robust ones hold under any distribution.
     */
    public record Asset(AssetSpec spec, Outcome outcome, Optional<Parameters> parameters, OptionalDouble logLikelihood,
            double nextMean, double nextVariance, Optional<TailFit> tail, Optional<Parameters> robustErrors,
            Optional<Parameters> hessianErrors, Optional<Parameters> outerProductErrors) {
        static Asset of(Struct raw) {
            return new Asset(AssetSpec.read(raw.struct("spec")), Outcome.of(raw.struct("outcome")),
                    raw.optional("parameters", Parameters::of), raw.optional("log_likelihood"),
                    raw.number("next_mean"), raw.number("next_variance"), raw.optional("tail", TailFit::of),
                    raw.optional("robust_errors", Parameters::of), raw.optional("hessian_errors", Parameters::of),
                    raw.optional("outer_product_errors", Parameters::of));
        }
    }

    /** The correlation model's fit. */
    public record Correlation(
            Outcome outcome, CorrelationParameters parameters, Optional<CorrelationParameters> standardErrors) {
        static Correlation of(Struct raw) {
            return new Correlation(Outcome.of(raw.struct("outcome")),
                    CorrelationParameters.of(raw.struct("parameters")),
                    raw.optional("standard_errors", CorrelationParameters::of));
        }
    }

    /** VaR and ES as multiples of a volatility, estimated without a distribution. */
    public record TailFit(Tail tail, double varFactor, double esFactor, OptionalDouble loss) {
        static TailFit of(Struct raw) {
            return new TailFit(
                    Tail.of(raw.struct("tail")), raw.number("var_factor"), raw.number("es_factor"),
                    raw.optional("loss"));
        }
    }
}
