//! The layout of control-flow graphs.

use bytecert_dataflow::render::picture;
use bytecert_dataflow::render::svg::{Rect, layout};

use crate::analyse;
use crate::generate::Generator;

fn overlap(a: Rect, b: Rect) -> bool {
    a.x < b.x + b.width && b.x < a.x + a.width && a.y < b.y + b.height && b.y < a.y + a.height
}

#[test]
fn nothing_crosses_a_box_or_leaves_the_view() {
    for seed in 0..100 {
        let (nodes, arrows) = picture(&analyse(&Generator::new(seed).program(), "reaching", |_| {}));
        let layout = layout(&nodes, &arrows);
        let corners = layout.arrows.iter().flat_map(|route| route.windows(2));
        let segments = corners.map(|ends| {
            let [(x1, y1), (x2, y2)] = [ends[0], ends[1]];
            Rect { x: x1.min(x2), y: y1.min(y2), width: (x1 - x2).abs(), height: (y1 - y2).abs() }
        });
        for (index, shape) in layout.nodes.iter().copied().chain(segments).enumerate() {
            assert!(overlap(shape, layout.view), "seed {seed}");
            assert!(layout.nodes.iter().take(index).all(|&node| !overlap(node, shape)), "seed {seed}");
        }
    }
}
