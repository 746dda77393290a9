//! Several boards, or a radio, as one array with its elements numbered through it.

use std::ops::Range;
use std::time::Duration;

use tritone_hdl::board::map::Role;
use tritone_model::{Plan, Reference, Trim};

use super::node::Node;
use super::{Board, BoardError, Condition, Feed, Radio, Transport};

/// Cores that form one beam. The first has the reference element.
///
/// Whatever goes wrong once it has been written to, it is left mute.
pub struct Array<'a> {
    pub(super) members: Vec<Member<'a>>,
    /// Whether its cores are joined by the link, which needs a reference.
    is_linked: bool,
    pub(super) timeout: Duration,
}

pub(super) struct Member<'a> {
    pub node: &'a mut dyn Node,
    pub name: String,
    /// Its elements' numbers in the array.
    pub elements: Range<usize>,
}

/// Checks that several boards are a leader and then its followers. One board may have any role.
pub fn check_roles<T: Transport>(boards: &[Board<T>]) -> Result<(), BoardError> {
    let named = |role| {
        boards
            .iter()
            .filter(move |it| it.role() == role)
            .map(|it| it.link.name())
    };
    let leaders = Vec::from_iter(named(Some(Role::Leader)));
    let problem = match (boards, named(None).next(), &leaders[..]) {
        ([], ..) => "an array needs a board".to_owned(),
        ([_], ..) => return Ok(()),
        (_, Some(alone), _) => format!(
            "{alone}: this board was built to run alone; build an array's with --role leader or --role follower"
        ),
        (_, _, []) => "every board is a follower; give the leader's port first".to_owned(),
        ([first, ..], _, [leader]) if first.role() != Some(Role::Leader) => format!(
            "{}: this is a follower, and {leader} is the leader; give the leader's port first",
            first.link.name()
        ),
        (_, _, [_]) => return Ok(()),
        (_, _, [first, second, ..]) => format!(
            "{first} and {second} are both leaders, and an array has one; build the others with --role follower"
        ),
    };
    Err(BoardError::Unsuitable(problem))
}

impl<'a> Array<'a> {
    /// One board alone, or a leader and then its followers.
    pub fn of_boards<T: Transport>(boards: &'a mut [Board<T>]) -> Result<Self, BoardError> {
        check_roles(boards)?;
        if boards[0].role() == Some(Role::Follower) {
            return Err(BoardError::Unsuitable(format!(
                "{}: this is a follower, which must have its leader's settings; give every board's \
                 port, the leader's first",
                boards[0].link.name()
            )));
        }
        let is_linked = boards[0].role().is_some();
        Ok(Self::new(
            boards.iter_mut().map(|it| it as &mut dyn Node),
            is_linked,
        ))
    }

    /// The elements of one radio.
    pub fn of_radio(radio: &'a mut Radio) -> Self {
        Self::new([radio as &mut dyn Node].into_iter(), false)
    }

    fn new(nodes: impl Iterator<Item = &'a mut dyn Node>, is_linked: bool) -> Self {
        let mut end = 0;
        let member = |node: &'a mut dyn Node| {
            let first = end;
            end += node.identity().elements;
            Member {
                name: node.bus().name().to_owned(),
                node,
                elements: first..end,
            }
        };
        Self {
            members: nodes.map(member).collect(),
            is_linked,
            timeout: Duration::from_secs(30),
        }
    }

    /// Sets how long a core may give no result before that is an error.
    #[must_use]
    pub fn with_timeout(self, timeout: Duration) -> Self {
        Self { timeout, ..self }
    }

    /// The elements of all its cores.
    pub fn elements(&self) -> usize {
        self.members.last().map_or(0, |it| it.elements.end)
    }

    /// Mutes the array, gives each core the plan and its share of the trims and the feed, and starts
    /// them together. Linked boards need a reference, so for them none means element 0.
    ///
    /// Settings that a core cannot take are refused before anything is written.
    pub fn configure(
        &mut self,
        plan: &Plan,
        reference: Reference,
        trims: &[Trim],
        feed: &Feed,
    ) -> Result<(), BoardError> {
        let elements = self.elements();
        let paths = match feed {
            Feed::Pilot { paths, .. } => paths.len(),
            _ => elements,
        };
        if let Some((what, count)) = [("trims", trims.len()), ("paths", paths)]
            .into_iter()
            .find(|it| it.1 != elements)
        {
            return Err(BoardError::Unsuitable(format!(
                "{count} {what} for {elements} elements"
            )));
        }
        let mut reference = self.leaders_reference(reference)?;
        let mut prepared = Vec::new();
        for Member { node, elements, .. } in &mut self.members {
            let mut feed = feed.clone();
            if let Feed::Pilot { paths, .. } = &mut feed {
                *paths = paths[elements.clone()].to_vec();
            }
            match node.prepare(plan, reference, &trims[elements.clone()], &feed, trims) {
                Ok(words) => prepared.push(words),
                Err(lost @ BoardError::Lost { .. }) => return Err(self.abandon(lost)),
                Err(refusal) => return Err(refusal),
            }
            reference = Reference::External;
        }

        self.or_mute(|Array { members, .. }| {
            members.iter_mut().try_for_each(|it| it.node.silence())?;
            for (member, words) in members.iter_mut().zip(&prepared) {
                member.node.load(words)?;
            }
            // The leader starts its followers, which must be waiting by then.
            members
                .iter_mut()
                .rev()
                .try_for_each(|it| it.node.start())?;
            (members.iter_mut()).try_for_each(|it| Condition::read(it.node.bus()).map(drop))
        })
    }

    fn leaders_reference(&self, reference: Reference) -> Result<Reference, BoardError> {
        let leader = &self.members[0];
        match reference {
            Reference::Local(element) if element >= self.elements() => {
                let (reference, elements) = (element, self.elements());
                Err(tritone_model::CoreError::Reference {
                    reference,
                    elements,
                }
                .into())
            }
            Reference::Local(element) if element >= leader.elements.end => {
                Err(BoardError::Unsuitable(format!(
                    "element {element} is a follower's, and the reference must be one of the {} \
                     on the leader, {}",
                    leader.elements.end, leader.name
                )))
            }
            Reference::None if self.is_linked => Ok(Reference::Local(0)),
            other => Ok(other),
        }
    }

    /// Does `work`, and mutes the array if it fails.
    pub(super) fn or_mute<R>(
        &mut self,
        work: impl FnOnce(&mut Self) -> Result<R, BoardError>,
    ) -> Result<R, BoardError> {
        work(self).map_err(|cause| self.abandon(cause))
    }

    /// Mutes every core that can be reached, and adds to the error how that went.
    pub fn abandon(&mut self, cause: BoardError) -> BoardError {
        if let BoardError::Abandoned { .. } = cause {
            return cause;
        }
        let unreached = self
            .members
            .iter_mut()
            .filter_map(|it| it.node.silence().err().map(|_| it.name.clone()));
        let mut live = Vec::from_iter(unreached);
        // A follower is mute while its leader is.
        live.retain(|name| *name == self.members[0].name);
        let cause = Box::new(cause);
        BoardError::Abandoned { cause, live }
    }
}
