//! Every kind of camera, each beside its rays as worked out from its definition alone.

use std::ops::Range;

use fastrand::Rng;
use frusta::glam::{DMat3, DMat4, DVec2, DVec3};
use frusta::{Camera, Intrinsics, Lens, Oblique, Pose, Result};

use crate::raycast::{Ray, Viewpoint, from_middle};

pub struct Kind {
    pub name: &'static str,
    pub camera: Camera,
    pub ray_of: Box<dyn Fn(DVec2) -> Ray>,
}

pub fn within(rng: &mut Rng, range: Range<f64>) -> f64 {
    range.start + rng.f64() * (range.end - range.start)
}

/// A point in the cube from -1 to 1.
pub fn any_point(rng: &mut Rng) -> DVec3 {
    DVec3::from_array([0; 3].map(|_| within(rng, -1.0..1.0)))
}

/// A view of `target` from any side and with any roll.
pub fn any_viewpoint(rng: &mut Rng, target: DVec3, distance: f64) -> Viewpoint {
    Viewpoint::look_at(target + any_point(rng).normalize() * distance, target, any_point(rng))
}

pub fn pose_of(view: &Viewpoint) -> Pose {
    let axes = DMat3::from_cols(view.right, view.up, -view.forward);
    Pose::from_camera_to_world(DMat4::from_mat3_translation(axes, view.eye)).unwrap()
}

fn kind(
    name: &'static str,
    camera: Result<Camera>,
    ray_of: impl Fn(DVec2) -> Ray + 'static,
) -> Kind {
    Kind { name, camera: camera.unwrap(), ray_of: Box::new(ray_of) }
}

/// Cameras with no distortion that see about as much as a cube from -1 to 1 at `distance`.
pub fn every_kind(rng: &mut Rng, view: Viewpoint, distance: f64, size: [u32; 2]) -> Vec<Kind> {
    let span = within(rng, 2.0..3.0) / distance;
    let mut kinds = symmetric(view, span, size);
    kinds.extend(off_axis(rng, view, span, size));
    kinds.extend(parallel(rng, view, distance, size));
    kinds.extend(rigs(view, distance, span, size));
    kinds
}

/// `span` is the image's height at distance 1.
fn fov_of(span: f64) -> f64 {
    2.0 * (span / 2.0).atan().to_degrees()
}

fn symmetric(view: Viewpoint, span: f64, size @ [width, height]: [u32; 2]) -> Vec<Kind> {
    let (pose, fov, aspect) = (pose_of(&view), fov_of(span), f64::from(width) / f64::from(height));
    let look_at = Pose::look_at(view.eye, view.eye + view.forward * 1e3, view.up + view.forward);
    let tall = [height, width];
    vec![
        kind("fov", Camera::perspective(look_at.unwrap(), fov, size), move |pixel| {
            view.perspective(fov, size, pixel)
        }),
        kind("min-fov", Camera::from_min_fov(pose, fov, tall), move |pixel| {
            view.through(from_middle(tall, pixel) * span * aspect.max(1.0))
        }),
        kind("focal-mm", Camera::from_focal_length(pose, 24.0 / span, 36.0, size), move |pixel| {
            view.through(from_middle(size, pixel) / aspect * 1.5 * span)
        }),
    ]
}

fn off_axis(rng: &mut Rng, view: Viewpoint, span: f64, size: [u32; 2]) -> Vec<Kind> {
    let (pose, extent) = (pose_of(&view), DVec2::from(size.map(f64::from)));
    let share = move |pixel: DVec2| (pixel + 0.5) / extent;
    let shift = any_point(rng).truncate() * 0.3;
    let shifted = Camera::perspective(pose, fov_of(span), size).unwrap().with_shift(shift.into());
    let [l, r, b, t] = [-1.0, 1.0, -1.0, 1.0].map(|side| side * span * within(rng, 0.6..1.4));
    let [fx, fy] = [0; 2].map(|_| extent.y / span * within(rng, 0.8..1.2));
    let [cx, cy] = (extent * (shift + 0.5)).to_array();
    let skew = fx * within(rng, -0.2..0.2);
    let axes = DMat3::from_cols(view.right, -view.up, view.forward);
    let extrinsics = DMat4::from_mat3_translation(axes, view.eye).inverse();
    let k = DMat3::from_cols_array(&[fx, skew, cx, 0.0, fy, cy, 0.0, 0.0, 1.0]).transpose();
    let corner = view.eye + view.forward * 2.0 + view.across(DVec2::new(l, t));
    let (across, down) = (view.right * (r - l), view.across(DVec2::new(0.1 * span, b - t)));
    let screen = [corner + down, corner + down + across, corner];
    vec![
        kind("shift", shifted, move |pixel| {
            view.through((from_middle(size, pixel) + shift * extent / extent.y) * span)
        }),
        kind("frustum", Camera::from_frustum(pose, [l, r, b, t], 2.0, size), move |pixel| {
            view.through((DVec2::new(l, t) + DVec2::new(r - l, b - t) * share(pixel)) / 2.0)
        }),
        kind("intrinsics", Camera::from_opencv(k, extrinsics, size), move |pixel| {
            (view.eye, axes * k.inverse() * pixel.extend(1.0))
        }),
        kind("screen", Camera::from_screen(view.eye, screen, size), move |pixel| {
            (view.eye, (corner - view.eye + across * share(pixel).x + down * share(pixel).y) / 2.0)
        }),
    ]
}

fn parallel(rng: &mut Rng, view: Viewpoint, distance: f64, size: [u32; 2]) -> Vec<Kind> {
    let (pose, height) = (pose_of(&view), within(rng, 2.0..3.0));
    let start = move |pixel| view.eye + view.across(from_middle(size, pixel) * height);
    let oblique = Oblique { angle: within(rng, 0.0..360.0), scale: within(rng, 0.3..1.0) };
    let receding = view.across(DVec2::from_angle(oblique.angle.to_radians()) * oblique.scale);
    vec![
        kind("ortho", Camera::orthographic(pose, height, size), move |p| (start(p), view.forward)),
        kind("oblique", Camera::oblique(pose, height, oblique, distance, size), move |pixel| {
            (start(pixel) + receding * distance, view.forward - receding)
        }),
    ]
}

fn rigs(view: Viewpoint, distance: f64, span: f64, size @ [width, height]: [u32; 2]) -> Vec<Kind> {
    let camera = |size| Camera::perspective(pose_of(&view), fov_of(span), size).unwrap();
    let on_screen = move |pixel| view.through(from_middle(size, pixel) * span).1 * distance;
    let [left, _] = camera(size).stereo(0.6, distance).unwrap();
    let wall = [width * 3, height * 2];
    let target = view.eye + view.forward * distance;
    let turned = camera(size).turntable(target, view.up, 4).map(|views| views[1].clone());
    let from_right = Viewpoint::look_at(target + view.right * distance, target, view.up);
    vec![
        kind("stereo", Ok(left), move |pixel| {
            (view.eye - view.right * 0.3, (on_screen(pixel) + view.right * 0.3) / distance)
        }),
        kind("tile", camera(wall).tile([1, 1], [3, 2]), move |pixel| {
            view.through(from_middle(wall, pixel + DVec2::from(size.map(f64::from))) * span)
        }),
        kind("turntable", turned, move |p| from_right.through(from_middle(size, p) * span)),
        kind("dolly-zoom", camera(size).dolly_zoom(target, fov_of(span / 3.0)), move |pixel| {
            let back = view.forward * distance * 2.0;
            (view.eye - back, (on_screen(pixel) + back) / distance / 3.0)
        }),
    ]
}

/// Lenses by name, each with a focal length in image widths.
pub const LENSES: [(&str, f64, Lens); 6] = [
    ("barrel", 0.8, Lens::RadialTangential([-0.27, -0.04, 0.002, -0.0003, 0.24, 0.0, 0.0, 0.0])),
    ("pincushion", 0.7, Lens::RadialTangential([0.2, 0.05, -0.02, 0.03, 0.0, 0.0, 0.0, 0.0])),
    ("rational", 0.5, Lens::RadialTangential([0.6, 0.1, 0.001, 0.002, 0.01, 0.95, 0.2, 0.01])),
    ("folding", 0.6, Lens::RadialTangential([-0.3, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0])),
    ("fisheye", 0.335, Lens::Fisheye([0.0008, 0.031, -0.03, 0.005])),
    ("fisheye of 230 degrees", 0.26, Lens::Fisheye([-0.01, 0.0, 0.0, 0.0])),
];

pub fn lens_camera(view: &Viewpoint, focal: f64, lens: Lens, size: [u32; 2]) -> Camera {
    let [width, height] = size.map(f64::from);
    let k = Intrinsics::new(focal * width, focal * width * 1.01, width * 0.51, height * 0.48);
    Camera::from_intrinsics(pose_of(view), k, size).unwrap().with_lens(lens).unwrap()
}

/// OpenCV's documented formulas, for a direction in its camera axes.
pub fn opencv_pixel(camera: &Camera, direction: DVec3) -> DVec2 {
    let (x, y) = (direction.x / direction.z, direction.y / direction.z);
    let (x, y) = match camera.lens() {
        Lens::RadialTangential([k1, k2, p1, p2, k3, k4, k5, k6]) => {
            let r2 = x * x + y * y;
            let radial = (1.0 + k1 * r2 + k2 * r2.powi(2) + k3 * r2.powi(3))
                / (1.0 + k4 * r2 + k5 * r2.powi(2) + k6 * r2.powi(3));
            (
                x * radial + 2.0 * p1 * x * y + p2 * (r2 + 2.0 * x * x),
                y * radial + p1 * (r2 + 2.0 * y * y) + 2.0 * p2 * x * y,
            )
        }
        Lens::Fisheye([k1, k2, k3, k4]) => {
            let r = direction.x.hypot(direction.y);
            let t = r.atan2(direction.z);
            let bent = t + k1 * t.powi(3) + k2 * t.powi(5) + k3 * t.powi(7) + k4 * t.powi(9);
            (bent * direction.x / r, bent * direction.y / r)
        }
        _ => (x, y),
    };
    let k = camera.intrinsics();
    DVec2::new(k.fx * x + k.skew * y + k.cx, k.fy * y + k.cy)
}
