//! Shrinks an image, weighting each texel by the area that it covers.

use glam::Vec4;

/// The size of the next mip level.
pub(crate) fn halved(size: [u32; 2]) -> [u32; 2] {
    size.map(|side| (side / 2).max(1))
}

pub(crate) fn reduce<T: Copy>(
    texels: &[T],
    from: [u32; 2],
    to: [u32; 2],
    decode: impl Fn(T) -> Vec4,
) -> Vec<Vec4> {
    let width = from[0] as usize;
    if from == to.map(|side| side * 2) {
        return halve(texels, width, decode, |average| average);
    }
    let mut reduced = Vec::with_capacity(to[0] as usize * to[1] as usize);
    let columns = spans(from[0], to[0]);
    let mut line = vec![Vec4::ZERO; width];
    for (first_row, weights) in spans(from[1], to[1]) {
        line.fill(Vec4::ZERO);
        for (row, weight) in texels[first_row * width..].chunks_exact(width).zip(weights) {
            line.iter_mut().zip(row).for_each(|(sum, &texel)| *sum += decode(texel) * weight);
        }
        reduced.extend(columns.iter().map(|(first, weights)| {
            line[*first..].iter().zip(weights).map(|(&value, &weight)| value * weight).sum::<Vec4>()
        }));
    }
    reduced
}

/// The average of each block of 2x2, for an even width and height.
pub(super) fn halve<T: Copy, U>(
    texels: &[T],
    width: usize,
    decode: impl Fn(T) -> Vec4,
    encode: impl Fn(Vec4) -> U,
) -> Vec<U> {
    let mut reduced = Vec::with_capacity(texels.len() / 4);
    for rows in texels.chunks_exact(2 * width) {
        let (upper, lower) = rows.split_at(width);
        let blocks = upper.as_chunks::<2>().0.iter().zip(lower.as_chunks::<2>().0);
        reduced.extend(blocks.map(|(&[a, b], &[c, d])| {
            encode((decode(a) + decode(b) + (decode(c) + decode(d))) * 0.25)
        }));
    }
    reduced
}

/// For each new texel, the first old one under it and the share of it and those that follow.
fn spans(from: u32, to: u32) -> Vec<(usize, Vec<f32>)> {
    // In units of 1 / (from * to) of the side, every edge is a whole number.
    let (from, to) = (u64::from(from), u64::from(to));
    let span = |new: u64| {
        let (start, end) = (new * from, (new + 1) * from);
        let share = |old: u64| (end.min((old + 1) * to) - start.max(old * to)) as f32 / from as f32;
        ((start / to) as usize, (start / to..end.div_ceil(to)).map(share).collect())
    };
    (0..to).map(span).collect()
}
