//! Does a first frame's work that needs no device, for while one starts.

use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::cache::Identity;
use super::material::{Purpose, maps_for};
use crate::scene::mips::MipChain;
use crate::{Look, Output, Scene, Shading};

/// What is decoded waits in memory until it is drawn, so this much is enough.
const MOST_TEXELS: u64 = 16 << 20;

/// Faults are left for the frame to find and report.
pub(crate) fn prefetch(scene: &Scene, look: &Look, outputs: &[Output]) {
    if !outputs.contains(&Output::Color) && !outputs.contains(&Output::Linear) {
        return;
    }
    let objects = scene.objects();
    let parts =
        objects.iter().filter(|object| object.visible).flat_map(|object| &object.node.parts);
    let (mut seen, mut texels) = (FxHashSet::default(), 0);
    let wanted: Vec<_> = (parts
        .flat_map(|part| maps_for(&part.material, Purpose::Color(look.shading))))
    .filter(|&(_, map, encoding)| seen.insert((Identity::of(&map.texture.0), encoding)))
    .take_while(|(_, map, _)| {
        texels += map.texture.texel_count();
        texels <= MOST_TEXELS
    })
    .collect();
    let environment = scene.environment.as_ref().filter(|_| look.shading == Shading::Pbr);
    rayon::join(
        || environment.map(|environment| environment.atlas().is_ok()),
        || {
            wanted
                .par_iter()
                .with_max_len(1)
                .for_each(|&(_, map, encoding)| MipChain::prepare(&map.texture, encoding))
        },
    );
}
