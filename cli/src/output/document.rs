//! A result in words and tables, for the terminal or for HTML. All text is plain: whoever renders
//! it does the escaping.

/// The verdict that a cell's colour repeats.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Tone {
    #[default]
    Plain,
    Good,
    Doubtful,
    Bad,
}

#[derive(Clone, Debug, Default)]
pub struct Cell {
    pub text: String,
    pub tone: Tone,
}

impl Cell {
    pub fn new(text: impl Into<String>, tone: Tone) -> Self {
        Self { text: text.into(), tone }
    }
}

impl<T: Into<String>> From<T> for Cell {
    fn from(text: T) -> Self {
        Self::new(text, Tone::Plain)
    }
}

/// A `Vec<Cell>` from texts and cells.
macro_rules! cells {
    ($($cell:expr),* $(,)?) => { vec![$($crate::output::document::Cell::from($cell)),*] };
}
pub(crate) use cells;

/// The first column labels the rows.
#[derive(Clone, Debug, Default)]
pub struct Table {
    pub header: Vec<Cell>,
    pub rows: Vec<Vec<Cell>>,
}

#[derive(Clone, Debug)]
pub enum Block {
    Heading(String),
    Text(String),
    /// Labels with their values.
    Facts(Vec<(&'static str, String)>),
    Table(Table),
}

#[derive(Clone, Debug, Default)]
pub struct Document(pub Vec<Block>);

impl Document {
    pub fn heading(&mut self, text: impl Into<String>) {
        self.0.push(Block::Heading(text.into()));
    }

    pub fn text(&mut self, text: impl Into<String>) {
        self.0.push(Block::Text(text.into()));
    }

    pub fn facts(&mut self, facts: Vec<(&'static str, String)>) {
        self.0.push(Block::Facts(facts));
    }

    pub fn warnings(&mut self, warnings: Vec<String>) {
        if !warnings.is_empty() {
            self.heading("Warnings");
            warnings.into_iter().for_each(|warning| self.text(warning));
        }
    }

    /// Adds a square matrix with a row and a column for each name.
    pub fn matrix(&mut self, names: &[String], rows: Vec<Vec<f64>>) {
        let row = |(name, values): (&String, Vec<f64>)| {
            cells![name]
                .into_iter()
                .chain(values.iter().map(|value| format!("{value:.3}").into()))
                .collect()
        };
        let header = cells![""].into_iter().chain(names.iter().map(Cell::from)).collect();
        self.table(header, names.iter().zip(rows).map(row));
    }

    /// Adds a table, without the columns that are empty in every row.
    pub fn table(&mut self, header: Vec<Cell>, rows: impl IntoIterator<Item = Vec<Cell>>) {
        let mut table = Table { header, rows: rows.into_iter().collect() };
        let is_filled = |column: usize| {
            table.rows.iter().any(|row| row.get(column).is_some_and(|cell| !cell.text.is_empty()))
        };
        let filled: Vec<bool> = (0..table.header.len()).map(is_filled).collect();
        for row in table.rows.iter_mut().chain([&mut table.header]) {
            row.resize(filled.len(), Cell::default());
            let mut keep = filled.iter();
            row.retain(|_| keep.next() == Some(&true));
        }
        if !table.rows.is_empty() {
            self.0.push(Block::Table(table));
        }
    }
}
