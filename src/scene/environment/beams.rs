//! An environment as a few parallel beams, each of which can cast a shadow. They come from a
//! median cut (Debevec, "A Median Cut Algorithm for Light Probe Sampling", 2005).

use glam::Vec3A;
use half::f16;

use super::atlas::{Atlas, direction, fraction};

pub(crate) const BEAMS: usize = 128;
/// Its blur is finer than the gap between beams, and it has few texels to sort.
const TILE: usize = 2;

/// A patch of the sky. Over all patches, the brightness and the solid angle each sum to 1.
#[derive(Clone, Copy)]
pub(crate) struct Beam {
    pub toward: Vec3A,
    pub light: Vec3A,
    pub solid_angle: f32,
}

impl Beam {
    /// Half the beams follow the light. The rest lie evenly, for surfaces that face away from it.
    fn weight(&self) -> f32 {
        self.light.element_sum() / 3.0 + self.solid_angle
    }
}

pub(super) fn of(atlas: &Atlas) -> Vec<Beam> {
    let mut beams = Vec::with_capacity(BEAMS);
    cut(&mut texels(atlas), BEAMS, &mut beams);
    beams
}

fn texels(atlas: &Atlas) -> Vec<Beam> {
    let side = atlas.sides[TILE];
    let texel = |(stored, index): (&[f16; 4], u32)| {
        let [x, y] = [index % side, index / side];
        let toward = direction(fraction(index, side));
        // A texel on a fold has a twin.
        let share = |at: u32| if at.is_multiple_of(side - 1) { 0.5 } else { 1.0 };
        let solid_angle = toward.abs().element_sum().powi(3) * share(x) * share(y);
        Beam { toward, light: Vec3A::from_slice(&stored.map(f32::from)) * solid_angle, solid_angle }
    };
    let texels: Vec<Beam> = atlas.tile(TILE).iter().zip(0..).map(texel).collect();
    let whole = merged(&texels);
    let brightness = (whole.light.element_sum() / 3.0).max(f32::MIN_POSITIVE);
    let scaled = |texel: Beam| Beam {
        light: texel.light / brightness,
        solid_angle: texel.solid_angle / whole.solid_angle,
        ..texel
    };
    texels.into_iter().map(scaled).collect()
}

fn cut(texels: &mut [Beam], count: usize, beams: &mut Vec<Beam>) {
    if count == 1 {
        return beams.push(merged(texels));
    }
    let (least, most) = texels.iter().fold((Vec3A::MAX, Vec3A::MIN), |(least, most), texel| {
        (least.min(texel.toward), most.max(texel.toward))
    });
    let axis = (most - least).max_position();
    texels.sort_by(|a, b| a.toward[axis].total_cmp(&b.toward[axis]));
    let mut rest = texels.iter().map(Beam::weight).sum::<f32>() / 2.0;
    let before_median = texels.iter().take_while(|texel| {
        rest -= texel.weight();
        rest > 0.0
    });
    let median = before_median.count().clamp(count / 2, texels.len() - count / 2);
    let (first, second) = texels.split_at_mut(median);
    cut(first, count / 2, beams);
    cut(second, count / 2, beams);
}

fn merged(texels: &[Beam]) -> Beam {
    let toward: Vec3A = texels.iter().map(|texel| texel.toward * texel.weight()).sum();
    Beam {
        toward: toward.normalize_or(Vec3A::Y),
        light: texels.iter().map(|texel| texel.light).sum(),
        solid_angle: texels.iter().map(|texel| texel.solid_angle).sum(),
    }
}
