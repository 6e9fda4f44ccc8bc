/**
 * GARCH and DCC models, value at risk (VaR) and expected shortfall (ES).
 *
 * <p>A {@link volrisk.Spec} and a {@link volrisk.Matrix} of returns give a {@link volrisk.Fit}. Its
 * {@link volrisk.Engine} takes one period at a time and answers questions about risk, and a
 * {@link volrisk.Book} checks orders against it. {@link volrisk.Rolling} and {@link volrisk.Forecasts}
 * backtest a model.
 *
 * <p>VaR and ES are positive losses in the units of the returns, and a level is a tail probability such
 * as 0.025. A refused call changes nothing, and throws a {@link volrisk.VolriskException}.
 */
package volrisk;
