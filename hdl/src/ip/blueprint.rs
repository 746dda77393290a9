use tritone_model::{Config, Features, Plan, Reference, Trim};

use crate::Target;
use crate::datapath::util::Build;

/// All that a core is generated from.
#[derive(Clone, Debug)]
pub(crate) struct Blueprint {
    /// The settings after a reset.
    pub config: Config,
    pub trims: Vec<Trim>,
    pub target: Target,
    /// It is for an end of the link between cores.
    pub linked: bool,
    /// The plan that is compiled in, if one is.
    plan: Option<Plan>,
}

impl Blueprint {
    pub fn programmable(config: &Config, trims: &[Trim], target: Target) -> Self {
        Self {
            config: config.clone(),
            trims: trims.to_vec(),
            target,
            linked: false,
            plan: None,
        }
    }

    pub fn fixed(plan: &Plan, reference: Reference, trims: &[Trim], target: Target) -> Self {
        Self {
            plan: Some(plan.clone()),
            ..Self::programmable(&plan.config(reference), trims, target)
        }
    }

    pub fn is_fixed(&self) -> bool {
        self.plan.is_some()
    }

    pub fn build(&self) -> Build {
        let mut build = Build::programmable(self.target, self.trims.len());
        if self.is_fixed() {
            build.features = Features::of(&self.config);
        }
        build
    }

    /// What the plan's registers hold until they are written, without a reference and with one.
    ///
    /// A reference moves the window of δ₂, and doubles the noise that a loop must allow for. A
    /// fixed core cannot be told so, and therefore holds both.
    pub fn by_reference(&self) -> [Config; 2] {
        [Reference::None, Reference::External].map(|reference| {
            let mut config =
                (self.plan.as_ref()).map_or(self.config.clone(), |it| it.config(reference));
            config.reference = self.config.reference;
            config
        })
    }
}
