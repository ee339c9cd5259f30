package main
import ("fmt";"math";"math/rand/v2";m "github.com/nadir/nadir/minimize";"github.com/nadir/nadir/problems")
func main(){ for _,n:=range []int{300,2000,12000}{ for _,dec:=range []float64{0,2,6}{
 in,_:=problems.New("variably-dimensioned",n); b:=in.Problem; rng:=rand.New(rand.NewPCG(1,1)); u:=make([]float64,n); y:=make([]float64,n); p:=m.Problem{X0:make([]float64,n)}
 for i:=range u{u[i]=math.Pow(10,dec*(2*rng.Float64()-1));p.X0[i]=b.X0[i]/u[i]}
 p.FuncGrad=func(g,x []float64)float64{for i:=range x{y[i]=x[i]*u[i]};f:=b.FuncGrad(g,y);for i:=range g{g[i]*=u[i]};return f}
 r,_:=m.Minimize(p,"L-BFGS-B",m.Options{MaxEvals:3000}); fmt.Printf("%d %v f=%.3g %d %v %.100s\n",n,dec,r.F,r.FuncEvals,r.Status,r.Message)}}}
