# Draws peers.svg from peers.csv. Run it in this folder: gnuplot peers.gnuplot
set terminal svg size 760,250 font "sans-serif,13" background "white"
set output "peers.svg"
set datafile separator ","
set key off
set border 1
set tics nomirror scale 0
set xtics 4
set xlabel "corowalk's speed as a multiple of the peer's"
set xrange [0:24]
set yrange [4.6:-0.6]
set arrow from 1, graph 0 to 1, graph 1 nohead dashtype 2 front
ratio = "(column(5))"
plot "peers.csv" skip 1 using (0):0:(0):@ratio:($0 - 0.35):($0 + 0.35):ytic(strcol(1) . ": " . strcol(2)) \
         with boxxyerror fillstyle solid noborder linecolor "#3b7dd8", \
     "" skip 1 using (@ratio > 1 ? @ratio : 1):0:(sprintf("%.1f×   %.0f ns against %.0f", @ratio, $4, $3)) \
         with labels left offset 0.7, 0
