package main
import ("fmt";"math";"math/rand/v2";"time";"gonum.org/v1/gonum/mat";m "github.com/nadir/nadir/minimize")
var inf=math.Inf(1)
func run(name string,p m.Problem,meth string,o ...m.Options)*m.Result{ opt:=m.Options{MaxTime:15*time.Second}; if len(o)>0{opt=o[0]}
 t:=time.Now(); r,err:=m.Minimize(p,meth,opt)
 if r==nil{fmt.Println(name,"ERR",err);return nil}
 fmt.Printf("%-22s %-15s %-16v f=%.9g viol=%.1g it=%d f#=%d g#=%d c#=%d %v | %.110s\n",name,r.Method,r.Status,r.F,r.Violation,r.Iterations,r.FuncEvals,r.GradEvals,r.ConstraintEvals,time.Since(t).Round(time.Millisecond),r.Message);return r}
func fill(n int,v float64)[]float64{x:=make([]float64,n);for i:=range x{x[i]=v};return x}
func control(N int,hess bool)m.Problem{ h:=1/float64(N); n:=2*N
 // y1..yN, u0..uN-1
 p:=m.Problem{X0:make([]float64,n),Lower:fill(n,-inf),Upper:fill(n,inf)}
 for i:=range N{p.X0[i]=1;p.Lower[N+i],p.Upper[N+i]=-1,1}
 p.FuncGrad=func(g,x []float64)(f float64){for i:=range N{f+=h*(x[i]*x[i]+x[N+i]*x[N+i]/10);g[i]=2*h*x[i];g[N+i]=h*x[N+i]/5};return}
 J:=&m.Pattern{};H:=&m.Pattern{}
 for i:=range N{J.Rows=append(J.Rows,i,i);J.Cols=append(J.Cols,i,N+i);if i>0{J.Rows=append(J.Rows,i);J.Cols=append(J.Cols,i-1)}}
 for i:=range n{H.Rows=append(H.Rows,i);H.Cols=append(H.Cols,i)}
 p.VectorConstraints=[]m.VectorConstraint{{Pattern:J,Lower:fill(N,0),Upper:fill(N,0),Func:func(d,x []float64){for i:=range N{y:=1.0;if i>0{y=x[i-1]};d[i]=x[i]-y-h*(x[N+i]-y*y*y)}}}}
 if hess{p.HessPattern=H};return p}
func chain(L int,pat bool)m.Problem{ k:=L-1; l:=2/float64(L); p:=m.Problem{X0:make([]float64,2*k)}
 for i:=range k{t:=float64(i+1)/float64(L);p.X0[2*i]=t;p.X0[2*i+1]=-2*t*(1-t)}
 p.FuncGrad=func(g,x []float64)(f float64){for i:=range k{f+=x[2*i+1]/float64(L);g[2*i]=0;g[2*i+1]=1/float64(L)};return}
 at:=func(x []float64,i int)(float64,float64){if i==0{return 0,0};if i==L{return 1,0};return x[2*i-2],x[2*i-1]}
 c:=m.VectorConstraint{Lower:fill(L,l*l),Upper:fill(L,l*l),Func:func(d,x []float64){for i:=range L{a,b:=at(x,i);c,e:=at(x,i+1);d[i]=(a-c)*(a-c)+(b-e)*(b-e)}}}
 if pat{J:=&m.Pattern{};H:=&m.Pattern{};for i:=range L{for j:=max(0,2*i-2);j<min(2*k,2*i+2);j++{J.Rows=append(J.Rows,i);J.Cols=append(J.Cols,j)}}
  for i:=range 2*k{H.Rows=append(H.Rows,i);H.Cols=append(H.Cols,i);if i>1{H.Rows=append(H.Rows,i);H.Cols=append(H.Cols,i-2)}};c.Pattern=J;p.HessPattern=H}
 p.VectorConstraints=[]m.VectorConstraint{c};return p}
func main(){
 lin:=func(c ...float64)func(g,x []float64)float64{return func(g,x []float64)(f float64){copy(g,c);for i:=range c{f+=c[i]*x[i]};return}}
 rng:=rand.New(rand.NewPCG(1,2))
 // Chebyshev fit: 6 variables, 20000 rows
 for _,R:=range []int{100,1000,10000}{A:=mat.NewDense(2*R,6,nil);up:=make([]float64,2*R)
 for i:=range R{t:=float64(i)/float64(R-1);for j:=range 5{A.Set(2*i,j,math.Pow(t,float64(j)));A.Set(2*i+1,j,-math.Pow(t,float64(j)))};A.Set(2*i,5,-1);A.Set(2*i+1,5,-1);up[2*i]=math.Exp(t);up[2*i+1]=-math.Exp(t)}
 ch:=m.Problem{X0:fill(6,0),FuncGrad:lin(0,0,0,0,0,1),VectorConstraints:[]m.VectorConstraint{m.LinearConstraint(A,nil,up)}}
 run("chebyshev",ch,"interior-point")
};_=rng}
