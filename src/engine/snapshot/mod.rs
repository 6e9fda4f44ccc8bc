//! Saving and restoring an engine. The format is specified in docs/snapshot.md.

mod bytes;
mod decode;
mod encode;
mod factor;
mod general;

use super::Engine;
use crate::correlation::{Dynamics, Joint};
use crate::distribution::{Distribution, Side};
use crate::error::Result;
use crate::volatility::Recursion;
use crate::workspace::{Arena, ensure_size, quote};
use bytes::Writer;
use decode::Sections;

/// The format version that this release writes. It reads this one and every earlier one.
pub const SNAPSHOT_VERSION: u32 = 1;

const MAGIC: [u8; 8] = *b"VOLRISK\x1a";
/// The magic, the version, four reserved bytes and the total length.
const HEADER_BYTES: usize = 24;
const CHECKSUM_BYTES: usize = 4;
/// Without a table: a microcontroller has more time than flash.
#[cfg(target_os = "none")]
static CHECKSUM: crc::Crc<u32, crc::NoTable> =
    crc::Crc::<u32, crc::NoTable>::new(&crc::CRC_32_ISO_HDLC);
#[cfg(not(target_os = "none"))]
static CHECKSUM: crc::Crc<u32> = crc::Crc::<u32>::new(&crc::CRC_32_ISO_HDLC);

/// A section's name. A reader may skip an unknown one only if it starts with a small letter.
type Tag = [u8; 4];
const SHAPE: Tag = *b"SHAP";
const FEED: Tag = *b"FEED";
const MEMBERS: Tag = *b"MEMB";
const CORRELATION: Tag = *b"CORR";
const VECTOR_MEAN: Tag = *b"VARM";
const PORTFOLIO: Tag = *b"PORT";
const FACTOR: Tag = *b"FACT";
const LEVELS: Tag = *b"LEVL";
const GENERAL: Tag = *b"GENL";
/// Optional, so that a device on the first release can still take a model that was saved in a halt.
const HALTS: Tag = *b"halt";
const METADATA: Tag = *b"meta";

// A value's code is its index. These lists only ever grow at the end.
const RECURSIONS: [Recursion; 3] = [Recursion::Garch, Recursion::Egarch, Recursion::Absolute];
const DISTRIBUTIONS: &[Distribution] = Distribution::ALL;
const JOINTS: [Joint; 3] = [Joint::Normal, Joint::StudentT, Joint::SkewT];
const SIDES: [Side; 2] = [Side::Lower, Side::Upper];
const DYNAMICS: [Dynamics; 7] = [
    Dynamics::Dcc,
    Dynamics::Constant,
    Dynamics::Integrated,
    Dynamics::Corrected,
    Dynamics::Asymmetric,
    Dynamics::Ewma,
    Dynamics::None,
];

/// What a snapshot holds.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct SnapshotInfo<'s> {
    /// Its format version.
    pub version: u32,
    /// Its length in bytes. Bytes after that are ignored, so it may lie in a larger block of flash.
    pub length: usize,
    /// The number of assets.
    pub assets: usize,
    /// The bytes that [`Engine::restore`] needs.
    pub engine_size: usize,
    /// What was passed to [`Engine::save`].
    pub metadata: &'s [u8],
}

impl<'s> SnapshotInfo<'s> {
    /// Checks the whole of `snapshot`, and describes it.
    pub fn read(snapshot: &'s [u8]) -> Result<Self> {
        let Checked(sections) = Checked::open(snapshot)?;
        let (version, length, shape) = (sections.version, sections.length, sections.shape);
        let metadata = sections.find(METADATA).map_or(&[][..], |section| section.rest());
        Ok(Self {
            version,
            length,
            assets: shape.assets(),
            engine_size: Engine::size_of(shape)?,
            metadata,
        })
    }
}

impl<'a> Engine<'a> {
    /// The length of a snapshot with so many bytes of metadata.
    pub fn snapshot_size(&self, metadata_length: usize) -> Result<usize> {
        let mut counter = Writer::new(&mut []);
        self.encode(&mut counter, &[]);
        quote(counter.position().saturating_add(metadata_length).saturating_add(CHECKSUM_BYTES))
    }

    /// Writes a snapshot to the start of `buffer`, and returns its length. It is the same on every
    /// platform. `metadata`, such as the assets' names, is kept as it is.
    pub fn save(&self, metadata: &[u8], buffer: &mut [u8]) -> Result<usize> {
        let length = self.snapshot_size(metadata.len())?;
        ensure_size(buffer.len(), length)?;
        let mut writer = Writer::new(buffer);
        self.encode(&mut writer, metadata);
        writer.patch(HEADER_BYTES - 8, length);
        writer.bytes(&CHECKSUM.checksum(writer.written()).to_le_bytes());
        Ok(length)
    }

    /// An engine that goes on, bit for bit, as the saved one would have.
    pub fn restore(snapshot: &[u8], memory: &'a mut [u8]) -> Result<Self> {
        let snapshot = Checked::open(snapshot)?;
        ensure_size(memory.len(), snapshot.engine_size()?)?;
        let mut engine = snapshot.blank_engine(memory);
        snapshot.load(&mut engine).map(|()| engine)
    }
}

/// A snapshot that passed a dry run, so that a refusal comes before any memory is touched. Restoring
/// takes separate steps, because a microcontroller's stack cannot hold their frames at once.
pub(crate) struct Checked<'s>(Sections<'s>);

impl<'s> Checked<'s> {
    pub(crate) fn open(snapshot: &'s [u8]) -> Result<Self> {
        let sections = Sections::open(snapshot)?;
        sections.decode(None).map(|()| Self(sections))
    }

    pub(crate) fn engine_size(&self) -> Result<usize> {
        Engine::size_of(self.0.shape)
    }

    /// `memory` must hold [`engine_size`](Self::engine_size) bytes.
    pub(crate) fn blank_engine<'a>(&self, memory: &'a mut [u8]) -> Engine<'a> {
        Engine::carve(&mut Arena::over(memory), self.0.shape)
    }

    pub(crate) fn load(&self, blank: &mut Engine) -> Result<()> {
        self.0.decode(Some(blank))?;
        blank.settle();
        Ok(())
    }
}
