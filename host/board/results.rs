//! Following a board's results.

use tritone_hdl::board::RING_RESULTS;
use tritone_hdl::board::map::{self, RING_BASE};
use tritone_hdl::registers::{RESULT_WORDS, estimate_from_words};
use tritone_model::Estimate;

use super::{Board, BoardError, Condition, Transport};

/// Results in one poll: as many as one reply holds.
const POLL_RESULTS: u32 = 31;

/// A board's results, from the moment that [`Board::results`] was called.
///
/// A board can make results faster than the link carries them. It then leaves out whole blocks,
/// and counts them.
pub struct Results<'a, T> {
    board: &'a mut Board<T>,
    /// The board's counters, as last seen.
    freed: u32,
    dropped_there: u32,
    dropped: u64,
    /// Whether element 0 has come by: the first block may have been under way.
    aligned: bool,
    condition: Condition,
}

impl<T: Transport> Board<T> {
    /// Starts to follow the results of one block in `every`, a power of two up to 65,536.
    pub fn results(&mut self, every: u32) -> Result<Results<'_, T>, BoardError> {
        if !every.is_power_of_two() || every > 1 << 16 {
            return Err(BoardError::Unsuitable(format!(
                "the board can keep one block in 1, 2, 4 and so on up to 65,536, not one in {every}"
            )));
        }
        let condition = self.condition()?;
        self.write(map::RESULTS_MASK, every - 1)?;
        let freed = self.read(&[map::RESULTS_STORED])?.get(map::RESULTS_STORED) as u32;
        self.write(map::RESULTS_FREED, freed)?;
        let dropped_there = self
            .read(&[map::RESULTS_DROPPED])?
            .get(map::RESULTS_DROPPED) as u32;
        Ok(Results {
            board: self,
            freed,
            dropped_there,
            dropped: 0,
            aligned: false,
            condition,
        })
    }

    /// Reads `count` results from the ring, starting at number `first`. They must not wrap.
    pub(super) fn read_ring(
        &mut self,
        first: u32,
        count: u32,
    ) -> Result<Vec<Estimate>, BoardError> {
        let address = u32::from(RING_BASE) + first % RING_RESULTS * 4 * RESULT_WORDS as u32;
        let words = self.link.read(address, count as usize * RESULT_WORDS)?;
        Ok(words
            .as_chunks()
            .0
            .iter()
            .copied()
            .map(estimate_from_words)
            .collect())
    }
}

impl<T: Transport> Results<'_, T> {
    /// The next results, in order. There may be none yet.
    ///
    /// A result's record has no room for its frequency offset, so all get the latest one.
    pub fn poll(&mut self) -> Result<Vec<Estimate>, BoardError> {
        let (waiting, dropped_there) = self.counters()?;
        self.dropped += u64::from(dropped_there.wrapping_sub(self.dropped_there));
        self.dropped_there = dropped_there;
        let count = (waiting.min(POLL_RESULTS)).min(RING_RESULTS - self.freed % RING_RESULTS);
        if count == 0 {
            return Ok(Vec::new());
        }

        let mut estimates = self.board.read_ring(self.freed, count)?;
        // A reset during the read would have put other results in the ring.
        self.counters()?;
        self.freed = self.freed.wrapping_add(count);
        self.board.write(map::RESULTS_FREED, self.freed)?;
        if self.condition.search.is_some() {
            self.condition = self.board.condition()?;
        }
        estimates.retain_mut(|estimate| {
            estimate.offset = self.condition.offset;
            self.aligned |= estimate.element == 0;
            self.aligned
        });
        Ok(estimates)
    }

    /// The core's condition at the start, or if it has a search, at the latest results.
    pub fn condition(&self) -> Condition {
        self.condition
    }

    /// How many results the link has been too slow for.
    pub fn dropped(&self) -> u64 {
        self.dropped
    }

    /// The results waiting, and the board's count of dropped ones.
    fn counters(&mut self) -> Result<(u32, u32), BoardError> {
        let counters = self.board.read(&[
            map::RESULTS_FREED,
            map::RESULTS_STORED,
            map::RESULTS_DROPPED,
        ])?;
        let waiting = (counters.get(map::RESULTS_STORED) as u32).wrapping_sub(self.freed);
        let freed = counters.get(map::RESULTS_FREED) as u32;
        if freed != self.freed || waiting > RING_RESULTS {
            return Err(BoardError::Lost {
                port: self.board.link.name().to_owned(),
                reason: "it has been reset".into(),
            });
        }
        Ok((waiting, counters.get(map::RESULTS_DROPPED) as u32))
    }
}
