use crate::support::*;
use volrisk_cli::input::{Portfolio, PortfolioArgs};

fn resolve(args: PortfolioArgs) -> anyhow::Result<Portfolio> {
    args.resolve(&load(table("date,AAPL,EUR=X", "{iso},{a},{b}"), ""))
}

fn from_flags(flags: &str) -> anyhow::Result<Portfolio> {
    resolve(options(flags).portfolio)
}

fn from_file(text: &str) -> anyhow::Result<Portfolio> {
    let (folder, _) = folder(&[("book.csv", text)], "");
    let path = folder.path().join("book.csv").display().to_string();
    resolve(PortfolioArgs { holdings: Some(path), ..PortfolioArgs::default() })
}

#[test]
fn weights_are_used_as_given() {
    for (flags, weights) in [
        ("", [0.5, 0.5]),
        ("--weights -0.5,1.5", [-0.5, 1.5]),
        ("--weights EUR=X=40%,aapl=60%", [0.6, 0.4]),
        ("--weights AAPL=2", [2.0, 0.0]),
    ] {
        let portfolio = from_flags(flags).unwrap();
        assert_eq!(portfolio.weights, weights);
        assert!(portfolio.money.is_none());
    }
}

#[test]
fn a_market_neutral_book_has_risk_in_money() {
    for portfolio in [
        from_flags("--holdings AAPL=5000,EUR=X=-5000"),
        from_file("AAPL,5000\nEUR=X,-5000\n"),
        from_file("Titel;Betrag\nEUR=X;-5.000,00\nAAPL;5.000,00\n"),
        from_file(
            "My book\nName,Symbol,Shares,Market Value\nApple,AAPL,25,\"$5,000.00\"\nEuro,EUR=X,9,($5000)\nTotal,,,0\n",
        ),
    ] {
        let Portfolio { weights, money, .. } = portfolio.unwrap();
        let money = money.unwrap();
        assert_eq!((weights, money.gross, money.net), (vec![0.5, -0.5], 10_000.0, 0.0));
        assert_eq!(money.amount(2.0), 200.0);
    }
}

#[test]
fn money_follows_the_units_of_given_returns() {
    let holdings = options("--holdings R=1000").portfolio;
    let guessed = holdings.resolve(&load("R\n0.01\n-0.02\n", "--input returns")).unwrap();
    assert_eq!(guessed.money.unwrap().amount(0.02), 20.0);
    assert_note(&guessed.notes, "units", "fraction");
    let stated = holdings.resolve(&load("R\n10\n-20\n", "--input returns --units bp")).unwrap();
    assert_eq!(stated.money.unwrap().amount(200.0), 20.0);
}

#[test]
fn mistakes_are_explained() {
    assert_refusal(from_flags("--weights 1,2,3"), &["3 values for 2 assets"]);
    assert_refusal(from_flags("--weights NaN,1"), &["NaN"]);
    assert_refusal(from_flags("--weights 0,0"), &["zero"]);
    assert_refusal(from_flags("--holdings APPL=1"), &["did you mean \"AAPL\""]);
    assert_refusal(from_flags("--holdings AAPL=5,000"), &["without commas"]);
    assert_refusal(from_flags("--holdings nowhere.csv"), &["neither a file"]);
    assert_refusal(from_file("ticker,shares\nAAPL,10\n"), &["shares"]);
    assert_refusal(from_file("AAPL,5,000\n"), &["book.csv"]);
}
